"""Co-simulation by FMI 3.0: the variables, what an FMU does at each step, and its file."""
