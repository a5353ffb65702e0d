"""hydrail's controller on a plant that shares no code with it, from the seven readings that it needs.

The controller believes in 118 t, the resistance of the train "regional", and forces that come at once.
"""

import hydrail

LENGTH_M = 6000.0
DUE_S = 330.0
SCENARIO = {
    "route": {"length_m": LENGTH_M, "speed_limits_kmh": [[0, 100]]},
    "stops": [{"name": "A", "position_m": 0}, {"name": "B", "position_m": LENGTH_M, "arrive_s": DUE_S}],
}
TICK_S = 0.5
STEP_S = 0.05
INERTIA_KG = 145e3  # with the rotating parts: about 15% more than is believed
LAG_S = 0.8  # of the motor and of the brake
BATTERY_J = 220 * 3.6e6
EFFICIENCY = 0.87  # from the DC link to the wheel, either way
AUXILIARY_W = 60e3


class OutsideTrain:
    """A point mass on a level line. It obeys every command unclipped, after a lag."""

    def __init__(self):
        self.time = self.position = self.speed = self.motor = self.brake = 0.0
        self.soc = 0.6

    def step(self, command):
        for _ in range(round(TICK_S / STEP_S)):
            self.motor += (command.motor_force_n - self.motor) * STEP_S / LAG_S
            self.brake += (command.brake_force_n - self.brake) * STEP_S / LAG_S
            resistance = 2200 + 35 * self.speed + 6 * self.speed**2
            self.speed = max(self.speed + (self.motor - self.brake - resistance) / INERTIA_KG * STEP_S, 0.0)
            self.position += self.speed * STEP_S
            wheel_w = self.motor * self.speed
            load_w = AUXILIARY_W + (wheel_w / EFFICIENCY if wheel_w > 0 else wheel_w * EFFICIENCY)
            self.soc += (command.fuel_cell_w - load_w) * STEP_S / BATTERY_J
        self.time += TICK_S

    def measure(self):
        return hydrail.Measurement(
            time_s=self.time,
            position_m=self.position,
            speed_mps=self.speed,
            soc=self.soc,
            temperature_c=33.0,
            next_stop=1,
            doors_open=False,
        )


def drive():
    """The train as it stands at the second stop, or wherever it is after twice the time."""
    controller = hydrail.make_controller(SCENARIO)
    train = OutsideTrain()
    while (train.speed > 0 or train.position < LENGTH_M - 5) and train.time < 2 * DUE_S:
        train.step(controller.command(train.measure()))
    return train


if __name__ == "__main__":
    train = drive()
    print(f"At rest {train.position - LENGTH_M:+.2f} m from the mark, {train.time - DUE_S:+.1f} s from the timetable")
