"""What runs at every tick between a plan and the command. None of it needs a solver."""
