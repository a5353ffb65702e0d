"""The terms that follow the physics, in both formulations."""

from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Term
from hydrail.controller.convex.terms.battery import BatteryPower, ChargeWindow
from hydrail.controller.convex.terms.battery_heat import Chiller, TemperatureCap
from hydrail.controller.convex.terms.clock import Tightening, Timetable
from hydrail.controller.convex.terms.dc_link import Waste
from hydrail.controller.convex.terms.ends import EndState
from hydrail.controller.convex.terms.life import BatteryLife, StackLife
from hydrail.controller.convex.terms.own import OwnQuantities
from hydrail.controller.convex.terms.penalties import Penalties
from hydrail.controller.convex.terms.tank import Tank
from hydrail.controller.convex.terms.wear import Swing, Throughput, has_slow_ramp


def closing_terms(problem: Problem) -> list[type[Term]]:
    """The remaining limits, the soft bounds and the costs."""
    features = problem.features
    has_fuel_cell = problem.vehicle.stacks.count > 0
    wanted: dict[type[Term], object] = {
        BatteryPower: True,
        Chiller: True,
        Tightening: True,
        Waste: True,
        Timetable: True,
        ChargeWindow: True,
        TemperatureCap: True,
        Penalties: True,
        Tank: features.rationed,
        Throughput: problem.wear.throughput,
        Swing: has_fuel_cell and (problem.wear.swing or has_slow_ramp(problem.vehicle)),
        BatteryLife: features.counts_life,
        StackLife: features.counts_life and has_fuel_cell,
        OwnQuantities: features.own_terms,
        EndState: True,
    }
    return [kind for kind, is_wanted in wanted.items() if is_wanted]
