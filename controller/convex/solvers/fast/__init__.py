"""A warm-started interior-point solver in Numba, for linear rows and second-order cones of size 3.

    minimise x'Px/2 + q'x   subject to   Ax + s = b,   s in the cones

It is made for tolerances of 1e-6 and more, and detects no infeasibility: what it does not solve, Clarabel does.
A problem with users' terms never comes here: `convex.problems` gives it to Clarabel.

Start reading at `interior_point`, which is the algorithm. It rests on:

- `newton`: the Newton step, from the normal equations, which `ldl` factors;
- `cones`: the operations on all rows, from those of the `orthant` and of a `second_order_cone`;
- `residuals`: the test that an answer must pass.

`shape` checks a program and prepares its indices, `warm_start` moves the last answer along the line, and `solver` joins
them to the algorithm. These three are plain NumPy. `compilation` holds all use of Numba.
"""
