"""Plans: the line ahead, its grid, the price of a plan's end, and the solves that make one."""
