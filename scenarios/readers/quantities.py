"""The units that files may use, and their conversion to the scenario's."""

import math
from collections.abc import Callable, Mapping

from hydrail.scenarios.readers.spelling import squash, tidy
from hydrail.scenarios.units import KELVIN_AT_0C, KMH

Conversion = float | Callable[[float], float]


class Quantity:
    """A kind of value. Each key of `units` lists one unit's spellings, the usual one first, between commas."""

    def __init__(self, units: Mapping[str, Conversion]) -> None:
        self.usual = [spellings.split(",")[0] for spellings in units]
        self._conversions = {each: units[spellings] for spellings, each in zip(units, self.usual, strict=True)}
        self._units = {squash(each): spellings.split(",")[0] for spellings in units for each in spellings.split(",")}

    @property
    def spellings(self) -> list[str]:
        """Every unit's spellings, in the form that is compared."""
        return list(self._units)

    def unit(self, spelling: str) -> str | None:
        """The usual spelling of a unit, or None if this quantity has no such unit."""
        return self._units.get(squash(spelling))

    def convert(self, value: float, spelling: str) -> float:
        """The value in the scenario's unit. Raises ValueError for an unknown unit."""
        unit = spelling if spelling in self._conversions else self.unit(spelling)
        if unit is None:
            raise ValueError(f"{spelling!r:.40} is not a known unit here; use one of: {', '.join(self.usual)}")
        conversion = self._conversions[unit]
        return tidy(conversion(value) if callable(conversion) else value * conversion)


MILE_M = 1609.344
CHAIN_M = 20.1168
FOOT_M = 0.3048
_CURVE_CHORD_M = 100 * FOOT_M  # a degree of curve is the angle over a chord of 100 ft


def _from_miles_and_chains(value: float) -> float:
    """Metres from a mileage such as 3.79, whose two decimals count chains."""
    miles, chains = divmod(round(abs(value) * 100, 6), 100)
    if chains * CHAIN_M >= MILE_M:
        raise ValueError(f"{value:g} has {chains:g} chains, and a mile has 80; if these are decimal miles, write (mi)")
    return math.copysign(miles * MILE_M + chains * CHAIN_M, value)


_SHARES: dict[str, Conversion] = {"share,fraction,ratio,p.u.,1,0-1": 1, "%,percent,percentage,pct": 0.01}

LENGTH = Quantity(
    {
        "m,metre,metres,meter,meters,м,m a.s.l.,m AOD,m ü. M.": 1,
        "km,kilometre,kilometres,kilometer,kilometers,км,km+m": 1000,
        "hm": 100,
        "mi,mile,miles": MILE_M,
        "ft,foot,feet": FOOT_M,
        "yd,yds,yard,yards": 0.9144,
        "ch,chs,chain,chains": CHAIN_M,
        "mi.ch,m.ch,miles.chains,mile.chain,miles and chains": _from_miles_and_chains,
    }
)
SLOPE = Quantity(
    {
        "‰,permille,permil,permill,promille,o/oo,0/00,%o,mm/m,m/km,N/kN,ppt": 1,
        "%,percent,pct": 10,
        "m/m,ratio": 1000,
        "1 in N,1 in X,1 in,1:N,1:X,one in N": lambda run: 1000 / run if run else 0.0,
    }
)
SPEED = Quantity(
    {
        "km/h,kph,kmph,km/hr,km/u,km/t,км/ч,km per h,km h-1": 1,
        "mph,mi/h": MILE_M / 1000,
        "m/s,mps,m s-1": 1 / KMH,
        "kn,kt,kts,knots": 1.852,
    }
)
WIND_SPEED = Quantity(
    {"m/s,mps,m s-1": 1, "km/h,kph,kmph": KMH, "mph,mi/h": MILE_M / 3600, "kn,kt,kts,knots": 1.852 * KMH}
)
CURVATURE = Quantity(
    {
        "1/m,m-1,per m,rad/m": 1,
        "1/km,km-1,per km,rad/km": 1e-3,
        "deg,degree,degrees": lambda angle: 2 * math.sin(math.radians(min(abs(angle), 180)) / 2) / _CURVE_CHORD_M,
    }
)
ANGLE = Quantity({"deg,degree,degrees,decimal degrees,dd,WGS84,N,E,deg N,deg E": 1, "S,W,deg S,deg W": -1})
POWER = Quantity({"kW": 1, "W": 1e-3, "MW": 1e3})
MASS = Quantity({"kg": 1, "g": 1e-3})
DURATION = Quantity(
    {
        "s,sec,secs,second,seconds": 1,
        "min,mins,minute,minutes": 60,
        "h,hr,hour,hours": 3600,
        "ms,msec,milliseconds": 1e-3,
        "hh:mm,h:mm,hh:mm:ss,h:mm:ss,h:m:s,clock,time": 1,
        "mm:ss,m:ss,min:s,min:sec": 1,
    }
)
SHARE = Quantity(_SHARES)
FACTOR = Quantity({"factor,1": 1})
FORCE = Quantity({"kN": 1, "N": 1e-3, "daN": 1e-2, "lbf": 4.4482216152605e-3})
VOLTAGE = Quantity({"V,volt,volts,V DC": 1, "kV": 1000})
RESISTANCE = Quantity({"ohm,ohms,Ω": 1, "mΩ,mohm,mohms,milliohm,milliohms": 1e-3})
TEMPERATURE = Quantity(
    {
        "°C,deg C,celsius,ºC": 1,
        "K,kelvin": lambda kelvin: round(kelvin - KELVIN_AT_0C, 9),
        "°F,deg F,fahrenheit,ºF": lambda fahrenheit: round((fahrenheit - 32) / 1.8, 9),
    }
)


def power_share(rating_kw: float) -> Quantity:
    """Power as a share of a rating."""
    return Quantity(_SHARES | {"kW": 1 / rating_kw, "W": 1e-3 / rating_kw, "MW": 1e3 / rating_kw})
