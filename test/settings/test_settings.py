import pickle

import pytest

from vtrack_ros import InputError
from vtrack_ros.control.registry import make_settings
from vtrack_ros.settings import SpeedSettings, declarations
from vtrack_ros.settings.parameter_file import format_parameters, parse_assignment, read_parameters


def test_dotted_nested_and_text_values_mean_the_same():
    forms = [{"speed.max": 5.0}, {"speed": {"max": 5}}, dict([parse_assignment("speed.max=5")])]
    assert [make_settings(form)[SpeedSettings].max for form in forms] == [5.0] * 3


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"speed.maxx": 1}, "did you mean 'speed.max'"),
        ({"sped.max": 1}, "did you mean 'speed.max'"),
        ({"speed.max": -1}, "from 0.01 to 150 m/s"),
        ({"speed.max": float("nan")}, "speed.max"),
        ({"speed.max": True}, "must be a number"),
        ({"path.laps": 1.5}, "whole number"),
        ({"path.point": "rear"}, "did you mean 'rear_axle'"),
        ({"start.heading_error": 90}, "degrees"),
    ],
)
def test_bad_settings_are_named(values, cause):
    with pytest.raises(InputError, match=cause):
        make_settings(values)


def test_every_setting_survives_a_parameter_file_and_a_pickle(tmp_path):
    settings = make_settings({"speed.max": 1e-2, "path.closed": False})
    (tmp_path / "p.yaml").write_text(format_parameters(settings.flat()))
    assert make_settings(read_parameters(tmp_path / "p.yaml")).flat() == settings.flat()
    assert pickle.loads(pickle.dumps(settings)).flat() == settings.flat()


def test_a_named_node_wins_over_the_wildcard(tmp_path):
    block = "{}:\n  ros__parameters:\n    speed:\n      max: {}\n"
    (tmp_path / "p.yaml").write_text(block.format("controller", 2) + block.format("/**", 1))
    assert read_parameters(tmp_path / "p.yaml") == {"speed.max": 2}


def test_every_setting_is_described_and_tuned_within_its_range():
    make_settings()
    for setting in declarations().values():
        assert setting.description, setting.key
        if setting.tune:
            assert setting.low <= setting.tune[0] < setting.tune[1] <= setting.high, setting.key
