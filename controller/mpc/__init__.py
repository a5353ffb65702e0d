"""Predictive control: when to plan, the horizon, and what to follow when there is no new plan."""
