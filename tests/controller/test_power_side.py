"""The layers of the power side, one at a time, against known answers."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import line

from hydrail import Command, InputError, Measurement
from hydrail.controller.convex.scheduling.stack_costs import count_bounds
from hydrail.controller.estimation.battery_filter import BatteryFilter
from hydrail.controller.estimation.estimator import Estimator
from hydrail.controller.estimation.meters import AssumedMeters
from hydrail.controller.estimation.power_limits import PowerLimits
from hydrail.controller.interface import Split
from hydrail.controller.planning.plan import Plan, StackSchedule
from hydrail.controller.planning.tariff import tariff_of
from hydrail.controller.realtime.brake_blending import Forces
from hydrail.controller.realtime.power_split import PowerSplit
from hydrail.controller.realtime.power_tracker import PowerTracker
from hydrail.controller.realtime.stack_rule import StackRule
from hydrail.controller.realtime.stack_switching import StackSwitching
from hydrail.controller.realtime.wire_rule import FuelSparing
from hydrail.plant.signals import StackReading
from hydrail.scenarios.journey.resolve import resolve

KW = 1e3
TICK = 0.5
AUXILIARY = 50 * KW
STACKS = {"train.fuel_cell": {"stacks": 4, "switchable": True, "start_s": 10, "start_hydrogen_g": 2}}
FREE_STARTS = {"prices.stack_start": 0}
COLD_PACK = {"train.battery": {"max_charge_kw": [[-20, 0], [20, 1600]], "heater_kw": 20}}
WIRE = {"train.pantograph": {"max_power_kw": 1000, "standstill_kw": 200}, "route.wire": [[0, 2000]]}


def journey_of(changes=None):
    return resolve(line({"train.auxiliary_kw": AUXILIARY / KW, "weather.ambient_c": 20} | (changes or {}))).journey


def reading(**fields):
    usual = {"time_s": 0.0, "position_m": 100.0, "speed_mps": 10.0, "soc": 0.6, "temperature_c": 20.0}
    return Measurement(**usual | {"next_stop": 1, "fuel_cell_w": 100 * KW} | fields)


def split(wanted, drawn=0.0, changes=None, **fields):
    """The budget and the command of a first tick."""
    journey = journey_of(changes)
    estimator = Estimator(journey)
    measured = AssumedMeters(journey).complete(reading(**fields), Command())
    now = estimator.update(Command(), measured)
    power_split = PowerSplit(journey, estimator)
    budget = power_split.budget(wanted, measured, now)
    return budget, power_split.command(Forces(motor=0.0, brake=0.0, drawn=drawn), wanted, measured, now)


STEADY = Split(fuel_cell_w=100 * KW, cooling_w=0.0)


def test_the_motor_gets_what_the_other_loads_leave():
    budget, command = split(STEADY._replace(cooling_w=6 * KW), changes={"train.cooling.cop": 3})
    assert budget.most_drawn == pytest.approx((100 + 660 - 50 - 2) * KW)
    assert budget.most_stored == pytest.approx((660 + 50 + 2 - 40) * KW)
    assert (command.fuel_cell_w, command.cooling_w) == (100 * KW, 6 * KW)


@pytest.mark.parametrize(
    ("drawn_kw", "soc", "fuel_cell_kw"),
    [(900, 0.6, 900 + 50 - 660), (-650, 0.6, -650 + 50 + 660), (200, 0.2, 250), (0, 0.8, 50), (-900, 0.6, 40)],
)
def test_the_fuel_cell_leaves_its_setpoint_only_for_what_the_battery_cannot_do(drawn_kw, soc, fuel_cell_kw):
    assert split(STEADY, drawn_kw * KW, soc=soc)[1].fuel_cell_w == pytest.approx(fuel_cell_kw * KW)


def test_a_fuel_cell_that_is_held_makes_no_room_for_regeneration():
    budget, _ = split(STEADY._replace(holds_fuel_cell=True))
    assert budget.most_stored == pytest.approx((660 + 50 - 100) * KW)


@pytest.mark.parametrize(("drawn_kw", "soc", "fuel_cell_kw"), [(900, 0.6, 100), (-650, 0.6, 100), (-650, 0.8, 50)])
def test_a_fuel_cell_that_is_held_moves_only_for_the_other_loads(drawn_kw, soc, fuel_cell_kw):
    _, command = split(STEADY._replace(holds_fuel_cell=True), drawn_kw * KW, soc=soc)
    assert command.fuel_cell_w == pytest.approx(fuel_cell_kw * KW)


@pytest.mark.parametrize(
    ("chosen", "is_held"), [({}, False), ({"objective": "cost"}, True), ({"fuel_cell_wear_g_per_swing": 5}, True)]
)
def test_a_plan_holds_the_fuel_cell_where_its_swings_cost(chosen, is_held):
    tracker = PowerTracker(journey_of({"controller": chosen}), plan_of([100] * 3, [0] * 3))
    assert tracker.split(0, at(10)).holds_fuel_cell is is_held


def test_a_pack_over_its_cap_is_cooled_and_makes_no_more_heat_than_is_taken_away():
    changes = {"train.cooling.max_heat_kw": 6, "train.cooling.cop": 3, "train.battery.heat_transfer_w_per_k": 0}
    budget, command = split(STEADY, changes=changes, temperature_c=36.0)
    amps = math.sqrt((6 * KW + 2400 * KW * 0.1 / 10) / 0.052)  # the chiller, and 0.1 K of room over 10 s
    assert command.cooling_w == 6 * KW
    assert budget.most_drawn == pytest.approx(800 * amps + (100 - 50 - 2) * KW)


def test_a_cold_pack_takes_less_and_is_heated_until_it_takes_a_braking():
    budget, command = split(STEADY, changes=COLD_PACK, temperature_c=-15.0)
    assert command.heater_w == 20 * KW
    assert budget.most_stored == pytest.approx((200 + 50 + 20 - 40) * KW)
    assert split(STEADY, changes=COLD_PACK, temperature_c=19.0)[1].heater_w == 0
    assert split(STEADY._replace(heater_w=5 * KW), changes=COLD_PACK)[1].heater_w == 5 * KW
    assert split(STEADY._replace(heater_w=5 * KW), changes=COLD_PACK, temperature_c=35.0)[1].heater_w == 0


@pytest.mark.parametrize(
    ("charging_kw", "drawn_kw", "position", "wire_kw"),
    [(200, 300, 100, 450), (900, 0, 100, 610), (200, 1500, 100, 1000), (-math.inf, 800, 100, 90), (200, 300, 3000, 0)],
)
def test_the_wire_makes_up_the_balance_for_the_batterys_setpoint(charging_kw, drawn_kw, position, wire_kw):
    _, command = split(STEADY._replace(charging_w=charging_kw * KW), drawn_kw * KW, WIRE, position_m=position)
    assert command.wire_w == pytest.approx(wire_kw * KW)


def test_a_charge_that_has_run_low_spares_no_more_fuel_until_it_has_been_under_a_wire():
    sparing = FuelSparing(journey_of(WIRE | {"route.wire": [[1000, 1500], [3000, 3500]]}))

    def spares(position, soc, wire_kw=0):
        return sparing.spares_fuel(reading(wire_available_w=wire_kw * KW), SimpleNamespace(position=position, soc=soc))

    least = 0.6 - 0.6 * (0.6 - 0.2)
    assert spares(100, least + 0.001)
    assert not spares(200, least - 0.001)
    assert not spares(300, least + 0.001)
    assert spares(1200, least + 0.001, wire_kw=1000)
    assert spares(2000, least + 0.001)


def plan_of(fuel_cell_kw, battery_kw, **parts):
    """Three intervals of 10 s and 100 m."""
    unused = [
        "squared_speed",
        "stored",
        "floor",
        "motor_work",
        "brake_work",
        "resistor",
        "beyond_fit",
        "gaps",
        "prices",
    ]
    return Plan(
        grid=SimpleNamespace(position=np.array([0.0, 100, 200, 300])),
        time=np.array([0.0, 10, 20, 30]),
        duration=np.full(3, 10.0),
        temperature=np.full(4, 20.0),
        fuel_cell=np.array(fuel_cell_kw) * 10 * KW,
        battery=np.array(battery_kw) * 10 * KW,
        cooling=np.array([1.0, 2, 3]) * 10 * KW,
        **dict.fromkeys(unused) | parts,
    )


def at(position, speed=10.0, later_s=0.0):
    return SimpleNamespace(
        now=SimpleNamespace(time=position / 10 + later_s, position=position, speed=speed, auxiliary=AUXILIARY),
        measured=reading(at_rest=not speed),
        beliefs=SimpleNamespace(cabin_and_fans=7 * KW),
    )


def test_the_tracker_gives_mean_powers_and_ramps_ahead_of_a_load_beyond_the_battery():
    tracker = PowerTracker(journey_of(), plan_of([100, 340, 100], [0, 660, 0]))
    assert tracker.split(0, at(10))[:2] == (100 * KW, 1 * KW)
    # 3 s before the interval that needs 340 kW, less this tick, at 40 kW/s.
    assert tracker.split(0, at(70)).fuel_cell_w == pytest.approx((340 - 40 * (3 - TICK)) * KW)
    assert tracker.split(2, at(250))[:2] == (100 * KW, 3 * KW)


def test_in_a_wait_that_was_not_planned_the_fuel_cell_serves_only_the_loads():
    tracker = PowerTracker(journey_of(), plan_of([300, 300, 300], [0, 0, 0]))
    powers = [tracker.split(0, at(10, speed=0.0, later_s=tick * TICK)).fuel_cell_w for tick in range(6)]
    assert powers == [300 * KW] * 4 + [57 * KW] * 2


def test_a_stack_is_started_ahead_of_its_schedule_and_gives_its_power_from_the_switch():
    schedule = StackSchedule(times=[0.0, 15.0], counts=[1, 2])
    plan = plan_of([50, 75, 100], [0, 0, 0], schedule=schedule, stack_seconds=np.array([10.0, 15, 20]))
    tracker = PowerTracker(journey_of(STACKS), plan)
    wanted = [tracker.split(position // 100, at(position)) for position in (40, 60, 140, 160)]
    assert [each.stacks for each in wanted] == [1, 2, 2, 2]
    assert [each.fuel_cell_w / KW for each in wanted] == pytest.approx([50, 50, 50, 100])


def test_scheduled_stacks_are_half_way_up_their_ramp_as_the_next_interval_begins():
    plan = plan_of([40, 160, 160], [0] * 3, schedule=StackSchedule([0.0], [2]), stack_seconds=np.full(3, 20.0))
    tracker = PowerTracker(journey_of(STACKS), plan)
    # Each of the two ramps at 10 kW/s, and has this tick less 2 s or none to go.
    assert [tracker.split(0, at(x)).fuel_cell_w / KW for x in (10, 75, 95)] == pytest.approx([40, 60, 100])


@pytest.mark.parametrize(("stopping_kw", "asked_kw"), [(25, 50 + 25), (10, 50)])
def test_the_others_do_not_make_up_for_a_stack_that_goes_off(stopping_kw, asked_kw):
    schedule = StackSchedule(times=[0.0, 10.0], counts=[2, 1])
    plan = plan_of([100, 50, 50], [0, 0, 0], schedule=schedule, stack_seconds=np.array([20.0, 10, 10]))
    snapshot = at(110)
    snapshot.measured = reading(stacks=(StackReading("on", 50 * KW), StackReading("on", stopping_kw * KW)))
    assert PowerTracker(journey_of(STACKS), plan).split(1, snapshot).fuel_cell_w == pytest.approx(asked_kw * KW)


def filtered(seconds, *, capacity=1.0, resistance=1.0, air=20.0, soc_sd=0.0, temperature_sd=0.0, jump=0.0):
    """The filter after a square wave of 500 A through the default pack, and the pack's true state."""
    journey = journey_of()
    battery = BatteryFilter(journey)
    random = np.random.default_rng(1)
    ohms = 0.052 * resistance
    soc = 0.6
    temperature = 20.0
    for tick in range(round(seconds / TICK)):
        amps = (500, 0, -500, 0)[tick // 60 % 4]
        soc -= amps * TICK / (capacity * 220 * 3.6e6 / 800)
        temperature += (amps**2 * ohms - 100 * (temperature - air)) * TICK / 2400e3
        offset = jump * (tick > 20)
        measured = reading(
            soc=soc + soc_sd * random.normal() + offset,
            temperature_c=temperature + temperature_sd * random.normal() + 20 * offset,
            soc_sd=soc_sd,
            temperature_sd_c=temperature_sd,
            battery_w=amps * (800 - ohms * amps),
            cooling_w=0.0,
        )
        battery.update(measured)
    return battery, soc, temperature


@pytest.mark.parametrize(("capacity", "resistance", "air"), [(1, 1, 20), (0.8, 1.4, 27), (0.5, 1, 8)])
def test_the_battery_filter_tells_capacity_resistance_and_air_apart(capacity, resistance, air):
    battery, _, _ = filtered(600, capacity=capacity, resistance=resistance, air=air)
    assert battery.capacity_factor == pytest.approx(capacity, abs=0.005)
    assert battery.resistance_factor == pytest.approx(resistance, abs=0.02)
    assert battery.ambient == pytest.approx(air, abs=0.5)


def test_the_battery_filter_is_far_nearer_the_truth_than_its_noisy_sensors():
    battery, soc, temperature = filtered(1200, capacity=0.8, resistance=1.4, soc_sd=0.005, temperature_sd=0.2)
    assert battery.soc == pytest.approx(soc, abs=0.001)
    assert battery.temperature == pytest.approx(temperature, abs=0.04)
    assert battery.capacity_factor == pytest.approx(0.8, abs=0.04)


def test_a_sensor_that_jumps_is_not_taken_for_ageing():
    battery, _, _ = filtered(20, jump=0.05)
    assert battery.capacity_factor == pytest.approx(1, abs=0.01)
    assert battery.resistance_factor == pytest.approx(1, abs=0.02)


def test_a_limit_is_learnt_from_a_command_that_is_not_met_and_probed_until_it_lifts():
    limits = PowerLimits(journey_of())

    def tick(asked_kw, before_kw, after_kw):
        before, after = (reading(fuel_cell_w=power * KW, cooling_w=0.0) for power in (before_kw, after_kw))
        limits.update(Command(fuel_cell_w=asked_kw * KW), before, after)
        return limits.fuel_cell.power / KW

    assert tick(400, 100, 120) == 400  # that is only its ramp
    assert tick(400, 200, 200) == 200
    assert limits.within_running_stacks(150 * KW) == 150 * KW
    assert limits.within_running_stacks(300 * KW) == pytest.approx(212 * KW)
    assert tick(212, 200, 212) == 400


@pytest.mark.parametrize(
    ("others", "temperature", "believed_kw"), [("on", 75, 240), ("failed", 75, 240), ("off", 75, 240), ("on", 84, 400)]
)
def test_a_weak_fuel_cell_is_told_from_stacks_that_are_off_failed_or_hot(others, temperature, believed_kw):
    limits = PowerLimits(journey_of(STACKS | {"train.fuel_cell.heat": {}}))
    running = StackReading(state="on", power_w=60 * KW, temperature_c=temperature)
    other = running if others == "on" else StackReading(state=others, temperature_c=temperature)
    measured = reading(stacks=(running, running, other, other), cooling_w=0.0)
    limits.update(Command(fuel_cell_w=400 * KW), measured, measured)
    assert limits.fuel_cell.power == believed_kw * KW
    assert limits.most_of_a_stack == pytest.approx(60 * KW)
    assert limits.failed_stacks == 2 * (others == "failed")


@pytest.mark.parametrize("price", [0, 0.15])
def test_the_rule_stops_stacks_once_their_idling_has_cost_a_start_each(price):
    rule = StackRule(journey_of(STACKS | {"prices.stack_start": price}))
    counts = [rule.count(0.0, 4, 100 * KW) for _ in range(400)]
    idling = 10 * KW / 0.492
    assert counts.index(0) * TICK == pytest.approx((2e-3 + price / 7.5) * 120e6 / idling, abs=2)
    assert set(counts) == {4, 0}


@pytest.mark.parametrize(("power_kw", "healthy", "count"), [(45, 4, 1), (95, 4, 2), (350, 4, 4), (350, 3, 3)])
def test_the_rule_settles_on_the_count_of_least_hydrogen(power_kw, healthy, count):
    rule = StackRule(journey_of(STACKS | FREE_STARTS))
    assert [rule.count(power_kw * KW, healthy, 100 * KW) for _ in range(2000)][-1] == count


@settings(max_examples=20)
@given(st.lists(st.integers(0, 4), min_size=10, max_size=30))
def test_any_sequence_of_counts_is_met_with_the_starts_spread_evenly(counts):
    journey = journey_of(STACKS | {"train.fuel_cell.min_on_s": 5, "train.fuel_cell.min_off_s": 5})
    switching = StackSwitching(journey, Estimator(journey))
    meters = AssumedMeters(journey)
    command = Command()
    for count in counts:
        for _ in range(40):
            stacks = meters.complete(reading(), command).stacks
            command = Command(stacks_on=switching.choose(stacks, count, 0.0, 0.0))
        assert sum(stack.state == "on" for stack in stacks) == count
        assert np.ptp([stack.starts for stack in stacks]) <= 1


def test_a_plan_keeps_a_starting_stack_for_the_rest_of_its_start_and_then_its_least_time_on():
    journey = journey_of({"train.fuel_cell": STACKS["train.fuel_cell"] | {"min_on_s": 45}})
    waits = [("starting", 4), ("on", 20), ("off", 30), ("failed", 0)]
    start = SimpleNamespace(time=100, stacks=[StackReading(state, wait_s=wait) for state, wait in waits])
    bounds = count_bounds(SimpleNamespace(journey=journey, start=start, tariff=tariff_of(journey)))
    assert bounds.least == StackSchedule(times=[100, 100 + 20, 100 + 4 + 45], counts=[2, 1, 0])
    assert bounds.most == StackSchedule(times=[100, 100 + 30 + 10], counts=[2, 3])


def test_stacks_are_started_against_a_managers_word_when_traction_goes_on_lacking():
    journey = journey_of(STACKS)
    switching = StackSwitching(journey, Estimator(journey))
    resting = (StackReading(state="off"),) * 4
    counts = [sum(switching.choose(resting, 0, 0.0, 250 * KW)) for _ in range(10)]
    assert counts == [0] * 7 + [3] * 3  # 250 kW for 4 s is what a stack gives in the 10 s of a start


def test_readings_for_another_number_of_stacks_are_refused():
    with pytest.raises(InputError, match="one for each of the 4"):
        AssumedMeters(journey_of(STACKS)).complete(reading(stacks=(StackReading(state="on"),)), Command())
