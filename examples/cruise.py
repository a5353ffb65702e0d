"""A whole controller, which drives the plant with no supervisor.

hydrail run starter --set controller.kind=examples/cruise.py:Cruise --set controller.options.cruise_kmh=90
"""

from hydrail import Command, Journey, Measurement


class Cruise:
    """Cruises at one speed, brakes gently for limits and stops, and holds the charge."""

    def __init__(self, journey: Journey) -> None:
        self.journey = journey
        self.cruise = journey.settings.options.get("cruise_kmh", 95) / 3.6

    def command(self, now: Measurement) -> Command:
        train, line = self.journey.vehicle, self.journey.line
        here, speed = now.position_m, now.speed_mps
        to_stop = self.journey.calls[now.next_stop].position - here
        allowed = min(line.limit(here + ahead) ** 2 + max(ahead - 60, 0) for ahead in range(0, 1500, 20)) ** 0.5
        acceleration = max((min(self.cruise, allowed - 0.3) - speed) / 2, -0.8)
        if speed**2 > to_stop:  # on the braking curve of 0.5 m/s²
            acceleration = -(speed**2) / (2 * to_stop) if to_stop > 0.1 else -0.8

        drag = train.davis_a + train.davis_b * speed + train.davis_c * speed**2
        force = (train.mass + train.rotating_mass) * acceleration + drag + train.mass * 9.81 * line.slope(here)
        motor = max(force, -train.regen_force, -train.charge_power / max(speed, 1))
        return Command(
            motor_force_n=motor,
            brake_force_n=motor - force,
            fuel_cell_w=130e3 + 2e6 * (self.journey.end_soc - now.soc),
            cooling_w=train.cooling_max * (now.temperature_c > train.max_temperature - 1),
        )
