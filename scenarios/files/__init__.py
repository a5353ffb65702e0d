"""Scenarios to and from files, and changes to them by key."""
