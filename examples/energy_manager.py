"""An energy manager of your own, under the built-in driver and supervisor.

Run this file, or name it in a scenario and run that with --run-code:
controller.energy_manager = "energy_manager.py:SteadyFuelCell".
"""

import hydrail

SMOOTHING_S = 1500.0  # several legs, so that the battery takes the peaks of each start and stop
CHARGE_GAIN_W = 1.5e6  # for the whole battery missing: each 1% that it lacks asks for 15 kW more


class SteadyFuelCell:
    """The fuel cell gives the mean load, and leans towards the charge that the journey should end with."""

    def __init__(self, journey):
        self.journey = journey
        self.mean_load_w = journey.vehicle.fuel_cell_max / 3

    def attach(self, onboard):
        """Optional: `onboard` has the estimates, the current plan and its prices, and records columns."""
        self.onboard = onboard

    def split(self, measurement, demand_w):
        self.mean_load_w += (demand_w - self.mean_load_w) * self.journey.tick / SMOOTHING_S
        self.onboard.record("mean_load_kw", self.mean_load_w / 1e3)
        shortfall = self.journey.end_soc - self.onboard.estimate.soc
        return hydrail.Split(fuel_cell_w=self.mean_load_w + CHARGE_GAIN_W * shortfall)


if __name__ == "__main__":
    built_in = hydrail.run("starter").summary
    mine = hydrail.run("starter", energy_manager=SteadyFuelCell).summary
    print(f"MPC {built_in['hydrogen_corrected_kg']:.3f} kg, mine {mine['hydrogen_corrected_kg']:.3f} kg")
