"""TTOBench tracks, and railtoolkit's running paths and rolling stock."""

import json
from itertools import pairwise

import pytest
from by_path import read_route, read_train

from benchmarks.cases import SHARED
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.spec.route import Route
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import GRAVITY

DATA = SHARED / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are not beside the repository")

TRACK = {
    "stops": {"unit": "km", "values": [0, 1.1, 4]},
    "speed limits": {"units": {"position": "km", "velocity": "m/s"}, "values": [[0, 20], [1.1, 30]]},
}
LOCOMOTIVE = {"id": "L", "vehicle_type": "traction unit", "length": 20, "mass": 80, "speed_limit": 160}
LOCOMOTIVE_RESISTANCE = {"rotation_mass": 1.1, "base_resistance": 2.5, "air_resistance": 5}
COACH = {"id": "C", "vehicle_type": "passenger", "length": 25, "mass": 40, "load_limit": 10, "speed_limit": 120}
COACH_RESISTANCE = {"rotation_mass": 1.04, "base_resistance": 2, "rolling_resistance": 1, "air_resistance": 3}


@pytest.fixture
def save(tmp_path):
    def save(content, name="file.json"):
        (path := tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return save


def stock(formation, *vehicles, **train):
    return {"trains": [{"formation": list(formation), **train}], "vehicles": vehicles}


def test_ttobench_units(save):
    line = read_route(save(TRACK))
    assert line["route"] == {
        "length_m": 4000,
        "gradients_permille": [[0, 0]],
        "speed_limits_kmh": [[0, 72], [1100, 108]],
    }
    assert [stop["position_m"] for stop in line["stops"]] == [0, 1100, 4000]


def test_transition_curves_keep_their_turning(save):
    units = dict.fromkeys(("position", "radius at start", "radius at end"), "m")
    rows = [[100, "infinity", 500], [200, 500, -1000], [500, "infinity", "infinity"]]
    curves = read_route(save(TRACK | {"curvatures": {"units": units, "values": rows}}))["route"]["curves"]
    turning = sum((end - start) / radius for (start, radius), (end, _) in pairwise(curves) if radius)
    assert turning == pytest.approx(100 / 500 / 2 + 200 / 500 / 2 + 100 / 1000 / 2, rel=1e-5)
    assert (curves[0], curves[-1]) == ([0, 0], [500, 0])


@pytest.mark.parametrize(
    "text",
    [
        "path: {characteristic_sections: [[500, '80', 0], [1500, 80, -2.5], [4500, 80, 0]]}",
        "%YAML 1.2\n---\npaths: [{characteristic_sections: [[0, &v 80, 0], [1e3, *v, -2.5], [4e3, *v, 0]]}]",
        """{"paths": [{"characteristic_sections": [{"position": 0, "speed": 80, "resistance": 0},
            {"position": 1000, "resistance": -2.5}, {"position": 4000, "speed": 80}]}]}""",
    ],
    ids=["2022.04", "2022.05", "2024.07"],
)
def test_every_running_path_version_gives_the_same_route(save, text):
    route = {"length_m": 4000, "gradients_permille": [[0, 0], [1000, -2.5]], "speed_limits_kmh": [[0, 80]]}
    assert read_route(save(text, "path.json" if text[0] == "{" else "path.yaml")) == {"route": route, "stops": []}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("path: {characteristic_sections: [[0, 80, 1250], [900, 80, 0]]}", r"sections\[0\]\[2\]: .*per mille"),
        ("path: {characteristic_sections: [[0, .nan, 0], [900, 80, 0]]}", "finite"),
        ("path: {characteristic_sections: [{position: 0, sped: 80}, {position: 900}]}", "misspelt"),
        ("paths: [{id: a}, {id: b}]", "keep one"),
        ("paths: [a\nb: c", "line 2, column 2"),
        ("path: 1\npath: 2", "duplicate key"),
        ("path: &a [*a]", "refers to itself"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)), "aliases"),
        ("a0: &a0 {k: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(40)), "aliases"),
        ("vehicles: []", "not a route"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_document_is_refused(save, text, message):
    with pytest.raises(InputError, match=rf"path\.yaml: .*{message}"):
        read_route(save(text, "path.yaml"))


def test_a_formation_adds_up(save):
    locomotive = LOCOMOTIVE | LOCOMOTIVE_RESISTANCE | {"tractive_effort": [[0, 200_000], [36, 200_000], [120, 20_000]]}
    train = Train(**read_train(save(stock("LCCL", locomotive, COACH | COACH_RESISTANCE))))
    assert (train.mass_t, train.length_m, train.max_speed_kmh, train.rotating_mass_factor) == (260, 90, 120, 1.08)
    assert train.driven_mass_share == pytest.approx(2 * 80 / (2 * 80 + 2 * (40 + 10)))
    assert train.motor.max_force_kn == ((0, 400), (36, 400), (120, 40))
    assert train.motor.max_power_kw == pytest.approx(4978.3, abs=0.2)  # between two rows, at 64.7 km/h
    speed = 85 / 3.6
    resistance = train.davis_a_n + train.davis_b_n_per_mps * speed + train.davis_c_n_per_mps2 * speed**2
    assert resistance == pytest.approx(GRAVITY * (160 * (2.5 + 5) + 100 * (2 + 0.85 + 3)))
    assert train.brake.max_force_kn > 260 * (1.08 * train.brake.service_deceleration_mps2 + 0.05 * GRAVITY)


def test_the_nested_layout_gives_the_same_train(save):
    flat = LOCOMOTIVE | LOCOMOTIVE_RESISTANCE | {"a_braking": -0.6, "tractive_effort": [[0, 200_000], [100, 50_000]]}
    nested = LOCOMOTIVE | {
        "vehicle_type": "traction_unit",
        "resistance": LOCOMOTIVE_RESISTANCE,
        "traction": {"tractive_effort": [{"speed": 0, "force": 200}, {"speed": 100, "force": 50}]},
        "brakes": {"deceleration": -0.6},
    }
    expected = read_train(save(stock("LC", flat, COACH | COACH_RESISTANCE | {"load_limit": 5})))
    coach = COACH | {"resistance": COACH_RESISTANCE}
    assert read_train(save(stock("LC", nested, coach, loading_factor=[1, 0.5]))) == expected


def test_traction_from_a_rating(save):
    traction = {"model_fidelity": "calculated", "rated_power": 2000, "initial_tractive_force": 200}
    motor = read_train(save({"vehicles": [LOCOMOTIVE | LOCOMOTIVE_RESISTANCE | {"traction": traction}]}))["motor"]
    assert (motor["max_power_kw"], motor["max_force_kn"][1], motor["max_force_kn"][-1]) == (2000, [36, 200], [160, 45])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mass": 80_000}, r"vehicles\[0\]\.mass: .*not kg"),
        ({"tractive_effort": [[0, 200], [100, 50]]}, "not kN"),
        ({"vehicle_type": "freight"}, "no vehicle is powered"),
        ({"id": "M"}, "no vehicle 'L'"),
        ({"base_resistance": None, "air_resistance": None}, "running resistance"),
    ],
)
def test_bad_rolling_stock_is_refused(save, change, message):
    with pytest.raises(InputError, match=message):
        read_train(save(stock("L", LOCOMOTIVE | LOCOMOTIVE_RESISTANCE | change)))


@needs_data
def test_the_published_local_train():
    train = Train(**read_train(DATA / "railtoolkit" / "train-local.yaml"))
    assert (train.mass_t, train.rotating_mass_factor, train.length_m, train.max_speed_kmh) == (88, 1.08, 41.7, 120)
    assert train.brake.service_deceleration_mps2 == 0.4253
    davis = (train.davis_a_n, train.davis_b_n_per_mps, train.davis_c_n_per_mps2)
    assert davis == pytest.approx((1703.41, 28.088, 3.3705), rel=2e-5)


@needs_data
def test_every_published_route_is_valid():
    paths = [*DATA.glob("ttobench/*.json"), *DATA.glob("railtoolkit/[!t]*.yaml")]
    routes = {path.stem: Route(**read_route(path)["route"]) for path in paths}
    assert routes["CH_Fribourg_Bern"].length_m == 31240.7
    assert routes["CH_StGallen_Wil"].curves[0] == (0, 502)
    assert routes["path-2024.07"].speed_limits_kmh == ((0, 160), (7000, 80), (8000, 120), (9000, 160))


def test_ttobench_1_0_is_read_and_named(save):
    file = DataFile(save({"id": "old", "stations": [0, 1100, 4000], "speed limits": [[0, 72], [1100, 108]]}))
    assert read_route(file) == read_route(save(TRACK, "new.json"))
    assert "version 1.0" in file.notes[0]


def test_rolling_stock_2022_04_is_read_or_named(save):
    vehicle = LOCOMOTIVE | LOCOMOTIVE_RESISTANCE
    train = {"id": "pair", "vehicles": ["L", "L"]}
    file = DataFile(save({"vehicle": vehicle, "train": train}, "old.json"))
    assert read_train(file) == read_train(save(stock("LL", vehicle)))
    assert "version 2022.04" in file.notes[0]
    with pytest.raises(InputError, match=r"version 2022\.04"):
        read_train(save({"train": train}))


def test_a_resistance_given_as_a_ratio_is_blamed_on_its_own_key(save):
    with pytest.raises(InputError, match=r"file\.json: air_resistance: this is far too small(?!.*davis)"):
        read_train(save(stock("L", LOCOMOTIVE | LOCOMOTIVE_RESISTANCE | {"air_resistance": 0.003})))


def test_what_a_vehicle_has_but_the_model_lacks_is_listed(save):
    resistance = LOCOMOTIVE_RESISTANCE | {"model_fidelity": "table", "resistance_effort": [{"speed": 0, "force": 2}]}
    file = DataFile(save(stock("L", LOCOMOTIVE | {"resistance": resistance, "power_type": "electric"})))
    read_train(file)
    assert file.skipped == ["vehicles.power_type", "vehicles.resistance.resistance_effort"]
    assert "model_fidelity: table" in file.notes[0]


def test_a_section_may_have_only_a_label(save):
    sections = [{"position": 0, "speed": 80}, {"position": 500, "section_id": "b"}, {"position": 900, "track": "1"}]
    route = read_route(save({"schema_version": "2024.07", "paths": [{"characteristic_sections": sections}]}))["route"]
    assert (route["length_m"], route["speed_limits_kmh"]) == (900, [[0, 80]])
