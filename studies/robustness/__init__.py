"""Robustness studies: Monte Carlo, sweeps, sensitivity and breaking points."""
