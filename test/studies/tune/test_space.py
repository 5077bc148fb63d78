import numpy as np
import pytest

from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.core.errors import InputError
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.studies.tune.space import Dimension, Space, parse_ranges


@pytest.mark.parametrize("controller", BUILT_IN)
def test_every_controller_has_a_space_of_valid_settings_around_its_defaults(short, controller):
    scenario = short.varied(controller=controller)
    space = Space(scenario)
    assert space.values_at(space.start) == space.current
    for corner in (-1, 1):
        scenario.varied(space.values_at(np.full(len(space.start), corner)))


def test_weights_are_on_a_log_scale_and_whole_numbers_get_equal_shares():
    assert [Dimension("w", 0.1, 1000).value_at(x) for x in (-1, -0.5, 0, 1)] == [0.1, 1, 10, 1000]
    assert Dimension("w", 0, 10).value_at(0) == 5
    whole = [Dimension("n", 3, 5, True).value_at(x) for x in np.linspace(-1, 1, 300)]
    assert [whole.count(n) for n in (3, 4, 5)] == [100, 100, 100]
    assert {type(n) for n in whole} == {int}


@pytest.mark.parametrize("start", [0.0, 0.001, 10.0, 5000.0])
def test_a_declared_range_grows_to_hold_the_start(short, start):
    space = Space(short.varied({"mpc.heading_weight": start}, controller="ltv_mpc"))
    assert space.values_at(space.start)["mpc.heading_weight"] == start


def test_settings_without_effect_are_not_searched(short):
    paper = load_scenario("slalom", params="lpoa_untuned")
    assert "mpc.terminal_weight" not in Space(paper).current
    assert "mppi.terminal_weight" not in Space(short.varied(controller="mppi")).current
    assert "mppi.terminal_weight" in Space(short.varied(controller="ls_mppi")).current


def test_the_user_narrows_the_search(short):
    space = Space(short, parse_ranges(["pid.integral", "pid.derivative=1:2"]))
    assert space.values_at(np.ones(2)) == {"pid.derivative": 2.0, "pid.integral": 1.5}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pid.integrel", "did you mean 'pid.integral'"),
        ("plant.friction=0.5:1", "unknown setting to tune"),
        ("pid.integral=1", "0.5:20"),
        ("pid.integral=2:1", "must rise"),
        ("pid.integral=nan:1", "must rise"),
        ("pid.integral=1:1e9", "within 0:100"),
        ("speed.gain", "declares no range"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(short, text, cause):
    with pytest.raises(InputError, match=cause):
        Space(short, parse_ranges([text]))
