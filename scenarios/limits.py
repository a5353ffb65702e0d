"""The largest inputs that are accepted. Anything beyond them is refused before work starts."""

FILE_BYTES = 20_000_000
ROWS = 200_000
LENGTH_M = 3_000_000
STOPS = 1_000
DISTURBANCES = 1_000
DURATION_S = 3 * 86_400
HORIZON_M = 100_000
PLAN_INTERVALS = 50_000
RUNS = 1_000_000
KEY_DEPTH = 32
ROUTE_FILES = 20
NAMED_COLUMNS = 1_000
