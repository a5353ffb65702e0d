"""The plant's battery against a measured Nissan Leaf cell: python -m benchmarks.leaf_cell

It is fitted to the pulse tests and the 1C record, and then predicts the 2C and 3C discharges. The data are from
Wiggins, Allu and Wang, Oak Ridge National Laboratory, doi 10.5281/zenodo.2580327.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from benchmarks.cases import SHARED
from benchmarks.printing import print_table
from hydrail.plant.power.battery import Battery
from hydrail.plant.power.ledger import Ledger
from hydrail.scenarios.journey.vehicle import build_vehicle, nominal_conditions
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import HOUR, KILO

FOLDER = SHARED / "data" / "leaf-cell"
PULSE_TESTS = {10.0: "10C", 25.0: "25C-2", 40.0: "40C-1"}
CELLS = 96  # in series, since the scenario's keys describe a pack
LOWEST_SOC = 0.2
PULSE_A = 25.0  # the pulses draw 30 A, and the discharges between them 10 A
THERMOMETER_STEP_S = 3.0
SETTLING_S = 100.0  # after a discharge, heat is still reaching the thermocouples for about this long
INSTANT_S = 1e-3
CHAMBER = {"heat_capacity_kj_per_k": 500_000.0}  # holds the cell at the temperature of a pulse test


class Record(NamedTuple):
    """A stretch of a test that begins full and at rest. Each current held since the sample before; discharge is +."""

    time: np.ndarray
    amps: np.ndarray
    volts: np.ndarray
    temperature: np.ndarray
    air: np.ndarray


class Errors(NamedTuple):
    """Of one discharge, between full charge and 20%."""

    worst_voltage: float
    """This and the next are shares of the measured voltage."""
    rms_voltage: float
    within_2_percent_to_soc: float
    worst_kelvin: float


def read_cycler(name):
    """The cycler's samples, with the charge drawn since the first, and a number for each phase of the test."""
    raw = pd.read_csv(FOLDER / name, header=None, usecols=[1, 8, 9, 13], names=["time", "amps", "volts", "mode"])
    table = raw[raw["mode"] != "Mode"].astype({"time": float, "amps": float, "volts": float}).reset_index(drop=True)
    table["amps"] *= -1
    table["coulombs"] = np.cumsum(table["amps"] * np.diff(table["time"], prepend=0))
    table["phase"] = (table["mode"] != table["mode"].shift()).cumsum()
    return table


def read_pulse_test(celsius):
    """From the rest before the first pulse."""
    table = read_cycler(f"NissanLeaf-cell-Low-Current-HPPC-{PULSE_TESTS[celsius]}.csv")
    return table.loc[table.index[table["amps"] > PULSE_A][0] - 1 :]


def pulse_record(celsius):
    """Thinned to a dozen samples or so in each phase, since a fit runs through it many times."""
    table = read_pulse_test(celsius)
    phases = table.groupby("phase")
    stride = np.maximum(phases["time"].transform("size") // 12, 1)
    table = table[phases.cumcount(ascending=False) % stride == 0]
    time = table["time"].to_numpy()
    amps = np.r_[0, np.diff(table["coulombs"]) / np.diff(time)]
    chamber = np.full(len(time), celsius)
    return Record(time=time, amps=amps, volts=table["volts"].to_numpy(), temperature=chamber, air=chamber)


def discharge_record(rate, phases=1):
    """The first discharge at this C-rate. With 4 phases, also the rest, the charge and the rest that follow."""
    table = read_cycler(f"{rate}C-Discharge-Bitrode-data.csv")
    first = table.loc[table["mode"] == "DCHG", "phase"].iloc[0]
    table = table[table["phase"].between(first, first + phases - 1)]
    time = np.r_[table["time"].iloc[0] - 1, table["time"]]  # the first sample is taken after a second
    thermocouples = np.loadtxt(FOLDER / f"Temperature-{rate}C-discharge.lvm")  # three on the cell, and one in the air
    clock = np.arange(len(thermocouples)) * THERMOMETER_STEP_S
    return Record(
        time=time,
        amps=np.r_[0, table["amps"]],
        volts=np.r_[np.nan, table["volts"]],
        temperature=np.interp(time, clock, thermocouples[:, :3].mean(axis=1)),
        air=np.interp(time, clock, thermocouples[:, 3]),
    )


def simulate(keys, record):
    """Draw the record's current from the plant's battery: its charge, a cell's voltage and its temperature."""
    vehicle = build_vehicle(Train(battery=keys))
    battery = Battery(vehicle, Ledger(), 1.0, record.temperature[0])
    nominal = nominal_conditions(vehicle, record.air[0])
    rows = [(1.0, vehicle.voltage(1.0) / CELLS, battery.temperature)]
    for duration, amps, air in np.c_[np.diff(record.time), record.amps[1:], record.air[1:]].tolist():
        conditions = nominal._replace(ambient=air)
        battery.step(amps * battery.terminal_voltage(amps, conditions, duration), 0.0, 0.0, conditions, duration)
        rows.append((battery.soc, battery.terminal_voltage(amps, conditions, INSTANT_S) / CELLS, battery.temperature))
    return np.array(rows).T


def open_circuit():
    """The capacity, and the voltage after each hour's rest, from the pulse test at 25 °C."""
    table = read_pulse_test(25.0)
    drawn = table["coulombs"] - table["coulombs"].iloc[0]
    is_pulse = table["amps"] > PULSE_A
    rested = ~is_pulse & is_pulse.shift(-1, fill_value=False)
    cycle = discharge_record(1, phases=2)  # the pulse test has no rest when empty
    socs = np.r_[0, (1 - drawn[rested] / drawn.iloc[-1])[::-1]]
    volts = CELLS * np.r_[cycle.volts[-1], table["volts"][rested][::-1]]
    capacity_kwh = drawn.iloc[-1] / HOUR * np.interp(0.5, socs, volts) / KILO
    return {"open_circuit_v": np.c_[socs, volts].tolist(), "capacity_kwh": capacity_kwh}


def fit_resistance(keys, relaxes):
    """Least squares on the voltage under load, with the same weight for each pulse test and the 1C discharge."""
    records = [*map(pulse_record, PULSE_TESTS), discharge_record(1)]

    def as_keys(unknowns):
        milliohms = zip(PULSE_TESTS, unknowns, strict=False)
        fitted = {"resistance_ohm": [(celsius, CELLS * value / KILO) for celsius, value in milliohms]}
        return fitted | ({"relaxation_share": unknowns[3], "relaxation_s": unknowns[4]} if relaxes else {})

    def misfit(unknowns):
        errors = []
        for record in records:
            soc, volts, _ = simulate(keys | CHAMBER | as_keys(unknowns), record)
            counted = (soc > LOWEST_SOC) & (abs(record.amps) > 1)
            errors.append((volts - record.volts)[counted] / np.sqrt(counted.sum()))
        return np.concatenate(errors)

    start, low, high = np.array([(4, 0.1, 20)] * 3 + [(0.5, 0, 0.95), (40, 1, 1000)] * relaxes).T
    return as_keys(least_squares(misfit, start, bounds=(low, high), x_scale=start, ftol=1e-5).x)


def fit_heat(keys):
    """The time constant from the cooling after the 1C discharge, and the heat transfer from the whole 1C cycle.

    Over a whole cycle the cell's entropic heat, which the plant does not model, cancels.
    """
    cooling = discharge_record(1, phases=2)
    at_rest = cooling.time > cooling.time[cooling.amps > 1][-1] + SETTLING_S
    slope, _ = np.polyfit(cooling.time[at_rest], np.log((cooling.temperature - cooling.air)[at_rest]), 1)
    cycle = discharge_record(1, phases=4)
    weight = np.sqrt(np.gradient(cycle.time))

    def as_keys(unknowns):
        transfer = CELLS * unknowns[0]
        return {"heat_transfer_w_per_k": transfer, "heat_capacity_kj_per_k": transfer / -slope / KILO}

    def misfit(unknowns):
        return weight * (simulate(keys | as_keys(unknowns), cycle)[2] - cycle.temperature)

    return as_keys(least_squares(misfit, [1.5], bounds=(0.2, 20), ftol=1e-5).x)


def fit(relaxes=True):
    """The keys of `train.battery` for 96 such cells in series."""
    keys = open_circuit()
    keys |= fit_resistance(keys, relaxes)
    return keys | fit_heat(keys)


def errors(keys, rate):
    """How far the plant is from the measured discharge at this C-rate."""
    record = discharge_record(rate)
    soc, volts, temperature = simulate(keys, record)
    counted = (soc >= LOWEST_SOC) & (record.amps > 1)
    voltage = abs(volts / record.volts - 1)[counted]
    first_miss = soc[counted][voltage > 0.02][:1]
    return Errors(
        worst_voltage=voltage.max(),
        rms_voltage=np.sqrt(np.average(voltage**2, weights=np.gradient(record.time)[counted])),
        within_2_percent_to_soc=first_miss[0] if first_miss.size else LOWEST_SOC,
        worst_kelvin=abs(temperature - record.temperature)[counted].max(),
    )


def main():
    fits = {"with relaxation": fit(), "without": fit(relaxes=False)}
    keys = fits["with relaxation"]
    cell = [
        [f"resistance at {celsius:g} °C, mΩ", f"{ohms / CELLS * KILO:.2f}"] for celsius, ohms in keys["resistance_ohm"]
    ]
    cell += [
        ["relaxation share", f"{keys['relaxation_share']:.2f}"],
        ["relaxation time, s", f"{keys['relaxation_s']:.0f}"],
        ["heat capacity, J/K", f"{keys['heat_capacity_kj_per_k'] * KILO / CELLS:.0f}"],
        ["heat transfer, W/K", f"{keys['heat_transfer_w_per_k'] / CELLS:.2f}"],
    ]
    print_table("One cell, as fitted", ["", "value"], cell)
    rows = []
    for model, fitted in fits.items():
        for rate, role in ((1, "fitted"), (2, "predicted"), (3, "predicted")):
            found = errors(fitted, rate)
            figures = f"{found.worst_voltage:.1%}", f"{found.rms_voltage:.1%}", f"{found.worst_kelvin:.1f} K"
            rows.append([model, f"{rate}C, {role}", *figures, f"{found.within_2_percent_to_soc:.0%}"])
    heads = ["model", "discharge", "worst voltage", "rms voltage", "worst temperature", "within 2% down to"]
    print_table("Errors between full charge and 20%", heads, rows)


if __name__ == "__main__":
    main()
