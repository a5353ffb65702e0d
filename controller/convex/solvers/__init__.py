"""Solving a compiled problem: `solver` is the way in, and it calls `clarabel_solver` or `fast`."""
