"""From a plan with a relaxed count of stacks to a whole number of them against time."""
