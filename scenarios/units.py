"""Factors from the users' units to SI, and physical constants. Multiply on the way in, divide on the way out."""

KMH = 1 / 3.6
KILO = 1e3
KWH = 3.6e6
HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 365.25 * DAY
PERMILLE = 1e-3
PERCENT = 1e-2
KELVIN_AT_0C = 273.15

GRAVITY = 9.80665
HYDROGEN_J_PER_KG = 120e6  # lower heating value
HYDROGEN_J_PER_G = HYDROGEN_J_PER_KG / KILO
