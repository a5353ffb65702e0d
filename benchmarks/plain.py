"""The product's own problem, solved the plain way: parameter values, and `problem.solve()`."""

import time

import cvxpy as cp
import numpy as np


def solve_plainly(problem, inputs, tolerance):
    """Return the seconds that it took, and each variable in SI. cvxpy compiles the problem on the first call."""
    began = time.perf_counter()
    for name, (parameter, unit) in problem.parameters.items():
        parameter.value = np.broadcast_to(inputs[name], parameter.shape) / unit
    problem.problem.solve(solver=cp.CLARABEL, tol_gap_abs=tolerance, tol_gap_rel=tolerance, tol_feas=tolerance)
    values = {name: variable.value * unit for name, (variable, unit) in problem.variables.items()}
    return time.perf_counter() - began, values
