"""Random routes, trains and disturbances: no crash, no hang and no broken balance."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import assert_balanced, line

import hydrail


def between(low, high):
    return st.integers(0, 100).map(lambda step: low + (high - low) * step / 100)


def disturbance(kind, **ranges):
    return st.fixed_dictionaries({"kind": st.just(kind)} | {key: between(*ends) for key, ends in ranges.items()})


DISTURBANCES = st.one_of(
    disturbance("wind", headwind_mps=(-25, 25), gust_mps=(0, 6)),
    disturbance("payload", extra_t=(0, 30), from_m=(0, 2000)),
    disturbance("resistance", factor=(0.5, 3)),
    disturbance("adhesion", factor=(0.2, 1), from_m=(0, 2000)),
    disturbance("auxiliary", extra_kw=(-15, 100)),
    disturbance("ambient", extra_c=(-20, 20)),
    disturbance("dwell", extra_s=(0, 60)).map(lambda dwell: dwell | {"stop": 0}),
    disturbance("speed_restriction", from_m=(0, 1000), to_m=(1000, 2000), limit_kmh=(15, 80), notice_m=(0, 2000)),
    disturbance("signal", position_m=(0, 3000), clears_s=(0, 250), notice_m=(0, 2000)),
    *(disturbance(f"{part}_derate", factor=(0, 1), from_m=(0, 2000)) for part in ("fuel_cell", "cooling", "brake")),
    disturbance("battery_ageing", capacity_factor=(0.5, 1), resistance_factor=(1, 3)),
    disturbance("sensor_noise", speed_kmh=(0, 2), odometry_percent=(0, 3), delay_s=(0, 1), dropout_share=(0, 0.3)),
    disturbance("solver_outage", from_m=(0, 1000), to_m=(1000, 3000)),
)
CHANGES = st.fixed_dictionaries(
    {
        "train.mass_t": between(50, 300),
        "train.length_m": between(0, 250),
        "train.motor.max_force_kn": between(50, 250),
        "train.motor.max_power_kw": between(300, 2000),
        "train.brake.lag_s": between(0, 2),
        "train.fuel_cell.max_power_kw": between(80, 800),
        "train.fuel_cell.ramp_kw_per_s": between(5, 100),
        "train.battery.capacity_kwh": between(30, 500),
        "initial.soc": between(0.15, 0.85),
        "initial.battery_temperature_c": between(10, 37),
        "timetable.margin_percent": between(-10, 80),
        "controller.kind": st.sampled_from(["mpc", "mpc", "mpc", "rule", "sequential", "open-loop"]),
        "controller.formulation": st.sampled_from(["energy", "energy", "energy", "published"]),
        "controller.latency_s": st.sampled_from([0, 0, 1.2]),
    }
)


@st.composite
def scenarios(draw):
    length = draw(st.integers(300, 3000))

    def places():
        return sorted(20 * place for place in draw(st.sets(st.integers(1, length // 20 - 1), max_size=3)))

    return line(
        draw(CHANGES),
        length=length,
        gradients=[(place, draw(between(-35, 35))) for place in [0, *places()]],
        limits=[(place, draw(between(20, 160))) for place in [0, *places()]],
        stops=places(),
        disturbances=draw(st.lists(DISTURBANCES, max_size=4)),
    )


@settings(max_examples=30)
@given(scenarios())
def test_any_journey_ends_with_its_energy_balanced(scenario):
    result = hydrail.run(scenario)
    summary = result.summary
    if not summary["completed"]:  # only for want of force, energy or braking
        brakes_badly = {each.kind for each in scenario.disturbances} & {"adhesion", "brake_derate"}
        assert re.search(
            "stalls|battery is empty" + "|ran through|rolled back" * bool(brakes_badly), summary["failure"]
        )
    assert_balanced(result)
    energy = dict(summary["energy_kwh"])
    assert energy.pop("hydrogen") + energy.pop("battery_drawn") == pytest.approx(sum(energy.values()), abs=1e-6)
    assert summary["min_soc"] >= min(0.2, scenario.initial.soc) - 1e-9
    assert summary["max_soc"] <= max(0.8, scenario.initial.soc) + 1e-9
