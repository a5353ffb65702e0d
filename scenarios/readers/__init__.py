"""Readers of users' own files. Each returns plain tables for a scenario, or raises InputError."""
