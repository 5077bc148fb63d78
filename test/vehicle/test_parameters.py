import pickle

import pytest

from vtrack_ros import InputError, load_vehicle
from vtrack_ros.vehicle.parameters import vehicle_names

FOUR = "mass: 1.2e3\nlf: 1\nlr: 1.5\nmax_steer: 0.5\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "car.yaml").write_text(text, encoding=encoding)
    return load_vehicle(tmp_path / "car.yaml")


@pytest.mark.parametrize("name", vehicle_names())
def test_built_in_vehicles_load_and_pickle(name):
    car = load_vehicle(name)
    assert pickle.loads(pickle.dumps(car)) == car


def test_four_figures_are_enough_and_the_rest_are_named_as_derived(tmp_path):
    car = load(tmp_path, FOUR)
    assert car.yaw_inertia == 1200 * 1.5
    assert car.understeer > 0
    assert "yaw_inertia" in car.derived
    assert "mass" not in car.derived


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_gives_the_same_vehicle(tmp_path, encoding):
    assert load(tmp_path, "# Anhänger, 30°\n" + FOUR, encoding) == load(tmp_path, FOUR)


def test_ros_parameter_form_gives_the_same_vehicle(tmp_path):
    nested = "/**:\n  ros__parameters:\n" + "".join(f"    {row}\n" for row in FOUR.splitlines())
    assert load(tmp_path, nested) == load(tmp_path, FOUR)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FOUR.replace("0.5", "30"), "degrees"),
        (FOUR + "max_steer_rate: 40\n", "degrees"),
        (FOUR + "cornering_stiffness_front: -60000\n", "negative"),
        (FOUR + "cornering_stiffness_rear: 1100\n", "per degree"),
        (FOUR + "yaw_inertia: 2\n", "yaw_inertia"),
        (FOUR + "max_sped: 3\n", "did you mean 'max_speed'"),
        (FOUR + "mass: 3\n", "line 5.*repeated"),
        (FOUR.replace("lf: 1\n", ""), "'lf' is missing"),
        (FOUR.replace("1.2e3", ".nan"), "'mass'"),
        (FOUR.replace("1.2e3", "yes"), "'mass'"),
        (FOUR.replace("1.2e3", "heavy"), "'mass' is 'heavy'"),
        ("mass: !!python/object/apply:os.getcwd []", "line 1"),
        ("- 1\n- 2\n", "key: value"),
        ("", "empty"),
    ],
)
def test_slips_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"car.yaml.*{cause}"):
        load(tmp_path, text)


def test_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'f1tenth'"):
        load_vehicle("f1tent")
