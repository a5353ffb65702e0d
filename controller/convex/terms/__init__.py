"""The terms of the convex problem: one small class for each equation, limit, cost or part. See `term.Term`."""
