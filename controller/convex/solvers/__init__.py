"""Solving a compiled problem."""
