"""The true battery: a voltage behind a resistance, and one lump of heat."""

from hydrail.plant import physics
from hydrail.plant.power.ledger import Ledger
from hydrail.plant.signals import Command
from hydrail.scenarios.bounds import clip, greater, lesser
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle

_LEAST_OHM = 1e-12  # keeps the current of greatest power finite for a battery with no resistance


class Battery:
    """Its state of charge and its temperature. It keeps to its window by limiting its power, never by a clamp."""

    def __init__(self, vehicle: Vehicle, ledger: Ledger, soc: float, temperature: float) -> None:
        self._vehicle = vehicle
        self.soc = soc
        self.temperature = temperature
        self._slow_amps = 0.0  # the current as the slow part of the resistance feels it
        self._open_circuit_volts = vehicle.voltage(soc)
        self._rated_ohms = vehicle.resistance(temperature)
        self._socs = ledger.state("soc", soc)
        self._temperatures = ledger.state("battery_temperature_c", temperature)
        self._powers = ledger.metered_power("battery")
        self._losses = ledger.power("battery_loss")
        self._heater_powers = ledger.metered_power("heater") if vehicle.pack.heater_power else None

    def heater_demand(self, command: Command) -> float:
        """The power that its heater would draw."""
        return clip(command.heater_w, 0.0, self._vehicle.pack.heater_power) if command.heater_w else 0.0

    def limits(self, conditions: Conditions[float], duration: float) -> tuple[float, float]:
        """The most that it can give in a step, and the most that it can take, at the terminals."""
        vehicle = self._vehicle
        volts, ohms, coulombs = self._circuit(conditions, duration)
        amps_to_empty = greater(self.soc - vehicle.min_soc, 0.0) * coulombs / duration
        amps_out = lesser(amps_to_empty, volts / (2.0 * ohms + _LEAST_OHM))  # more current than U/2R gives less power
        amps_in = greater(vehicle.max_soc - self.soc, 0.0) * coulombs / duration
        discharge = lesser(amps_out * (volts - ohms * amps_out), vehicle.discharge_power)
        charge_rating = vehicle.charge_power * vehicle.pack.charge_share(self.temperature)
        charge = lesser(amps_in * (volts + ohms * amps_in), charge_rating)
        return discharge, charge

    def step(self, power: float, heater: float, cooling: float, conditions: Conditions[float], duration: float) -> None:
        """Give this power at the terminals, while it is heated and cooled so."""
        vehicle = self._vehicle
        volts, ohms, coulombs = self._circuit(conditions, duration)
        amps = physics.battery_current(power, volts, ohms)
        loss = amps**2 * ohms
        if vehicle.pack.relaxation_share:
            loss += amps * (self._open_circuit_volts - volts)
            _, self._slow_amps = physics.lag(self._slow_amps, amps, vehicle.pack.relaxation_time, duration)
        self.soc -= amps * duration / coulombs
        over_air = self.temperature - conditions.ambient
        heat = loss + heater - cooling
        over_air = physics.warmed(over_air, heat, vehicle.heat_capacity, vehicle.heat_transfer, duration)
        self.temperature = conditions.ambient + over_air
        self._open_circuit_volts = vehicle.voltage(self.soc)
        self._rated_ohms = vehicle.resistance(self.temperature)
        self._socs.append(self.soc)
        self._temperatures.append(self.temperature)
        self._powers.append(power)
        self._losses.append(loss)
        if self._heater_powers is not None:
            self._heater_powers.append(heater)

    def terminal_voltage(self, amps: float, conditions: Conditions[float], duration: float) -> float:
        """Its mean voltage in a step at this current."""
        volts, ohms, _ = self._circuit(conditions, duration)
        return volts - ohms * amps

    def _circuit(self, conditions: Conditions[float], duration: float) -> tuple[float, float, float]:
        """The voltage and the resistance that it shows in a step at a constant current, and its capacity."""
        vehicle = self._vehicle
        volts = self._open_circuit_volts
        ohms = self._rated_ohms * conditions.resistance_factor
        if vehicle.pack.relaxation_share:
            # For this share of the step, the slow part of the resistance still carries the earlier current.
            remembered, _ = physics.lag(1.0, 0.0, vehicle.pack.relaxation_time, duration)
            lagging_ohms = ohms * vehicle.pack.relaxation_share * remembered
            volts -= lagging_ohms * self._slow_amps
            ohms -= lagging_ohms
        return volts, ohms, vehicle.charge * conditions.capacity_factor
