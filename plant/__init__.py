"""The true train: its physics, its sensors, what disturbs it, and the SimPy processes that run them."""
