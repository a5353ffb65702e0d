"""Tuning a controller's settings, and testing the gain on fresh draws."""
