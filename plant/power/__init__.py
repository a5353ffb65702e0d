"""The powertrain: one module for each part, around a DC link."""
