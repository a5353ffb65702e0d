"""The one score of a journey, and the hindsight optimum that prices it."""
