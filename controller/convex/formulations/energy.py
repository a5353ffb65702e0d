"""The `energy` formulation: the exact physics in energies per interval, where it is convex without polynomials."""

from hydrail.controller.convex.algebra import both_ends
from hydrail.controller.convex.formulations.shared import closing_terms
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Term
from hydrail.controller.convex.terms.battery import Battery
from hydrail.controller.convex.terms.battery_heat import BatteryHeat
from hydrail.controller.convex.terms.cabin import Climate, WasteHeat
from hydrail.controller.convex.terms.clock import Clock
from hydrail.controller.convex.terms.cold_battery import ColdBattery, Heater
from hydrail.controller.convex.terms.dc_link import DcLink
from hydrail.controller.convex.terms.ends import StartState
from hydrail.controller.convex.terms.fuel_cell import FuelCellLimits, FuelCurve, Hydrogen, NoFuelCell
from hydrail.controller.convex.terms.motion import DrivingLimits, EquationOfMotion
from hydrail.controller.convex.terms.stack_heat import StackHeat
from hydrail.controller.convex.terms.stacks import FreeStacks, FuelGap, ScheduledStacks
from hydrail.controller.convex.terms.wire import Wire
from hydrail.scenarios.journey.curves import Array


class Energy(Problem):
    """Each interval has constant acceleration and constant powers."""

    rest = 1e-4

    def kinds_of_term(self) -> list[type[Term]]:
        vehicle = self.vehicle
        features = self.features
        has_fuel_cell = vehicle.stacks.count > 0
        has_stacks = has_fuel_cell and not vehicle.stacks.is_one_lump
        uses_waste_heat = has_fuel_cell and vehicle.cabin is not None and vehicle.cabin.waste_heat_share > 0
        has_heater = vehicle.pack.heater_power > 0
        wanted: dict[type[Term], object] = {
            Clock: True,
            EquationOfMotion: True,
            FreeStacks if features.free_count else ScheduledStacks: has_stacks,
            FuelCurve: has_fuel_cell,
            Battery: True,
            ColdBattery: has_heater or vehicle.pack.feels_the_cold,
            Heater: has_heater,
            BatteryHeat: True,
            Climate: vehicle.cabin,
            WasteHeat: uses_waste_heat,
            StackHeat: vehicle.stacks.heat,
            FuelGap: uses_waste_heat or vehicle.stacks.heat,
            Wire: vehicle.pantograph,
            DcLink: True,
            Hydrogen if has_fuel_cell else NoFuelCell: True,
            StartState: True,
            DrivingLimits: True,
            FuelCellLimits: has_fuel_cell and not has_stacks,
        }
        return [kind for kind, is_wanted in wanted.items() if is_wanted] + closing_terms(self)

    def timing(self, length: Array, speed: Array) -> tuple[Array, Array, Array]:
        twice_mean = both_ends(speed)
        duration = 2 * length / twice_mean
        slope = -duration / twice_mean
        return duration, slope, slope
