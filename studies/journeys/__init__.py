"""The verbs that take one day: check, run, plan, retime and compare, and the plant for outside controllers."""
