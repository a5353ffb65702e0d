"""What the controller believes: the state, the conditions, and what the equipment can do."""
