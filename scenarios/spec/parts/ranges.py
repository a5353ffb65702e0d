"""The ranges that the keys of several parts share."""

from hydrail.scenarios.spec.fields import SHARE, Number, NumberOrTable

FORCE = Number("kN", 0, 3_000, "forces are in kN, not N")
POWER = Number("kW", 0, 30_000, "powers are in kW, not W")
RATING = Number("kW", 5, 30_000, "powers are in kW, not W or MW")
EFFICIENCY = NumberOrTable(SHARE, Number("", 0.05, 1, SHARE.cause))
