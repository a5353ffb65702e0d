"""Driving by a person: advice that can be followed, its revision on the way, and a driver who follows it."""
