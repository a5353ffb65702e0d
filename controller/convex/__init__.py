"""The convex problem: its two formulations, its compilation, and its solver."""
