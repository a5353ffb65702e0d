"""The `energy` formulation: the exact physics in energies per interval, where it is convex without polynomials."""

from hydrail.controller.convex.algebra import both_ends
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Term
from hydrail.controller.convex.terms.battery import Battery, BatteryPower, ChargeWindow
from hydrail.controller.convex.terms.battery_heat import BatteryHeat, Chiller, TemperatureCap
from hydrail.controller.convex.terms.clock import Clock, Tightening, Timetable
from hydrail.controller.convex.terms.dc_link import DcLink, Waste
from hydrail.controller.convex.terms.ends import EndState, StartState
from hydrail.controller.convex.terms.fuel_cell import FuelCellLimits, FuelCurve, Hydrogen
from hydrail.controller.convex.terms.motion import DrivingLimits, Motion
from hydrail.controller.convex.terms.penalties import Penalties
from hydrail.controller.convex.terms.wear import wear_terms
from hydrail.scenarios.journey.curves import Array


class Energy(Problem):
    """Each interval has constant acceleration and constant powers."""

    rest = 1e-4

    def kinds_of_term(self) -> list[type[Term]]:
        return [
            Clock,
            Motion,
            FuelCurve,
            Battery,
            BatteryHeat,
            DcLink,
            Hydrogen,
            StartState,
            DrivingLimits,
            FuelCellLimits,
            BatteryPower,
            Chiller,
            Tightening,
            Waste,
            Timetable,
            ChargeWindow,
            TemperatureCap,
            Penalties,
            *wear_terms(self),
            EndState,
        ]

    def timing(self, length: Array, speed: Array) -> tuple[Array, Array, Array]:
        twice_mean = both_ends(speed)
        duration = 2 * length / twice_mean
        slope = -duration / twice_mean
        return duration, slope, slope
