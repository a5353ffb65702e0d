"""Measured positions and heights: distances on the Earth, faults of a receiver, and noise."""
