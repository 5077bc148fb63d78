import pickle

import pytest

from vtrack_ros import InputError, load_vehicle
from vtrack_ros.vehicle.parameters import vehicle_names

pytestmark = pytest.mark.filterwarnings("error")
SMALL = "mass: 3.5\nlf: 0.16\nlr: 0.17\nmax_steer: 0.42\n"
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
        (FOUR.replace("1.2e3", "1,200"), "comma may mean 1200 or 1.2"),
        (FOUR.replace("1.2e3", "190 stone"), "'mass' is in 'stone'"),
        (FOUR + "MASS: 3\n", "'mass' is repeated"),
        (FOUR + "wheelbase: 2.7\n", "does not fit lf . lr = 2.5"),
        (FOUR + "speed.max: 3\n", "is a setting"),
        ("/**:\n\tros__parameters:\n\t\tmass: 3\n", "line 2: is indented with a tab"),
    ],
)
def test_slips_are_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"car.yaml.*{cause}"):
        load(tmp_path, text)


def test_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'f1tenth'"):
        load_vehicle("f1tent")


@pytest.mark.parametrize(
    "text",
    [
        SMALL.upper(),
        SMALL.replace(".", ","),
        "Mass: 3500 g\nl_f: 16 cm\nl_r: 170mm\nmaxSteer: 24.0642 deg\n",
        SMALL.replace("lr: 0.17", "wheelbase: 0.33"),
        SMALL + "wheelbase: 0.33  # m\n",
    ],
)
def test_other_spellings_give_the_same_vehicle(tmp_path, text):
    assert dict(load(tmp_path, text)) == pytest.approx(dict(load(tmp_path, SMALL)), rel=1e-5)


def test_a_wheelbase_alone_is_shared_evenly(tmp_path):
    with pytest.warns(UserWarning, match="shared evenly"):
        car = load(tmp_path, "mass: 3.5\nwheelbase: 0.33\nmax_steer: 0.42\n")
    assert (car.lf, car.lr) == (0.165, 0.165)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SMALL.replace("3.5", "3500"), "'mass' is in grams, write 3.5"),
        (FOUR.replace("1.2e3", "1.2"), "'mass' is in tonnes"),
        ("{mass: 3.5, lf: 12, lr: 14, max_steer: 0.4}", "'lf' and 'lr' are in cm"),
        ("{mass: 3.5, lf: 6.3, lr: 6.7, max_steer: 0.4}", "'lf' and 'lr' are in inches"),
        (SMALL.replace("0.16", "14"), "'lf' is 14 m.* in cm"),
        (SMALL + "cog_height: 4", "'cog_height'.* in cm, write 0.04"),
        (SMALL + "max_speed: 60", "'max_speed'.* in km/h"),
        (FOUR + "max_power: 90", "'max_power'.* in kW"),
        (FOUR + "max_speed: 50  # km/h", "its comment says km/h"),
    ],
)
def test_an_implausible_vehicle_gets_the_key_and_the_likely_unit(tmp_path, text, words):
    with pytest.warns(UserWarning, match=f"car.yaml.*{words}"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("mass", "lf", "lr"),
    [(0.18, 0.05, 0.05), (50, 0.25, 0.26), (220, 1.1, 1.4), (4000, 0.9, 0.7), (18_000, 4, 2)],
    ids=["1:28", "rover", "solar car", "forklift", "bus"],
)
def test_unusual_real_vehicles_get_no_warning(tmp_path, mass, lf, lr):
    assert load(tmp_path, f"{{mass: {mass}, lf: {lf}, lr: {lr}, max_steer: 0.5}}").mass == mass
