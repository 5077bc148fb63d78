import math
from pathlib import Path

import numpy as np
import pytest
from analysis.logged_car import COLUMNS, FOUR_FIGURES, drive, write_bag, write_table

from vtrack_ros import InputError, load_vehicle
from vtrack_ros.analysis.logs.bag import LogTopics
from vtrack_ros.analysis.logs.reading import read_log
from vtrack_ros.analysis.recording import read_run_folder
from vtrack_ros.settings import Settings

STORED = Path(__file__).parents[1] / "stored" / "format_1"


@pytest.fixture
def rows():
    return drive()[:400]


def assert_same(log, rows, late=0.0):
    motion = np.column_stack([log.t, log.x, log.y, np.cos(log.yaw), log.vx, log.yaw_rate])
    expected = np.column_stack([rows[:, :3], np.cos(rows[:, 3]), rows[:, 4:6]])
    assert motion == pytest.approx(expected, rel=0, abs=1e-4)
    commands = np.column_stack([log.command_t + late, log.steer_cmd, log.speed_cmd])
    assert commands == pytest.approx(rows[:, [0, 6, 7]], rel=0, abs=1e-4)


def test_a_table_may_have_units_other_names_any_order_and_repeated_rows(tmp_path, rows):
    names = "time (ms),x,y,Heading [deg],speed km/h,Yaw rate (deg/s),steer_cmd_deg,speed_cmd"
    degrees = 180 / math.pi
    scaled = rows * (1000, 1, 1, degrees, 3.6, degrees, degrees, 1) + (1e6, 0, 0, 0, 0, 0, 0, 0)
    file = write_table(tmp_path / "log", scaled[[0, 2, 1, 1, *range(3, 400)]], names.split(","))
    assert_same(read_log(file, FOUR_FIGURES), rows)


def test_each_column_may_have_its_own_rate(tmp_path, rows):
    sparse, steps = rows.copy(), np.arange(400)
    sparse[steps % 7 > 0, 1:4] = sparse[steps % 3 > 0, 4] = sparse[steps % 2 > 0, 6:] = math.nan
    log = read_log(write_table(tmp_path / "log", sparse), FOUR_FIGURES)
    assert log.x == pytest.approx(rows[:, 1], rel=0, abs=0.05)
    assert log.command_t == pytest.approx(rows[::2, 0])


def test_thinned_commands_get_a_warning(tmp_path, rows):
    with pytest.warns(UserWarning, match="0.05 s too short"):
        read_log(write_table(tmp_path / "log", rows[::5]), FOUR_FIGURES)


def test_motion_while_no_commands_come_is_left_out(tmp_path, rows):
    rows[100:300, 6:] = math.nan
    log = read_log(write_table(tmp_path / "log", rows), FOUR_FIGURES)
    assert not ((log.t > 3.1) & (log.t < 5.9)).any()


def test_logs_joined_end_to_end_are_not_mixed(tmp_path, rows):
    log = read_log(write_table(tmp_path / "log", np.vstack([rows, rows])), FOUR_FIGURES)
    assert log.yaw_rate == pytest.approx(np.tile(rows[:, 5], 2), abs=1e-6)


def test_without_a_yaw_rate_the_headings_is_taken(tmp_path, rows):
    file = write_table(tmp_path / "log", np.delete(rows, 5, 1), np.delete(COLUMNS, 5))
    with pytest.warns(UserWarning, match="no yaw rate"):
        log = read_log(file, FOUR_FIGURES)
    assert np.convolve(log.yaw_rate - rows[:, 5], np.ones(20) / 20).std() < 0.01


@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        (0, 1000, "Times must be in seconds"),
        (3, 57.3, "yaw in radians"),
        (4, 3.6, "speed is 3.6"),
        (4, -1, "odometry.invert_speed"),
        (5, 57.3, "yaw rate is 5"),
        (5, -1, "positive in a left turn"),
        (6, 57.3, "in radians"),
        (6, -1, "turns against"),
    ],
)
def test_a_wrong_unit_or_sign_is_named(tmp_path, column, factor, words):
    rows = drive()
    rows[:, column] *= factor
    with pytest.raises(InputError, match=words):
        read_log(write_table(tmp_path / "log", rows), FOUR_FIGURES)


def test_an_inverted_speed_can_be_turned_round(tmp_path, rows):
    file = write_table(tmp_path / "log", rows * (1, 1, 1, 1, -1, 1, 1, 1))
    assert_same(read_log(file, FOUR_FIGURES, Settings({"odometry.invert_speed": True})), rows)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("steer_cmd", "steer", "no column steer_cmd"),
        ("speed_cmd", "vx", "keep one"),
        (",10.400000\n", ",fast\n", "line 2: 'speed_cmd' is 'fast'"),
    ],
)
def test_a_broken_table_is_refused_with_the_cause(tmp_path, rows, old, new, words):
    file = write_table(tmp_path / "log", rows)
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        read_log(file, FOUR_FIGURES)


@pytest.mark.parametrize("twist", [False, True])
def test_a_bags_latency_is_no_dead_time(tmp_path, rows, twist):
    assert_same(read_log(write_bag(tmp_path / "bag", rows, twist=twist), FOUR_FIGURES), rows)


@pytest.mark.parametrize("clock", [{"stamp": lambda t: 0}, {"stamp": lambda t: t, "pace": 0.5}])
def test_a_bag_stamped_by_another_clock_goes_by_arrival_at_the_cars_pace(tmp_path, rows, clock):
    with pytest.warns(UserWarning, match="latency counts as dead time"):
        log = read_log(write_bag(tmp_path / "bag", rows, **clock), FOUR_FIGURES)
    assert_same(log, rows, late=0.04)


def test_the_yaw_rate_may_come_from_an_imu(tmp_path, rows):
    log = read_log(write_bag(tmp_path / "b", rows), FOUR_FIGURES, topics=LogTopics(imu="car/imu"))
    assert log.yaw_rate == pytest.approx(rows[:, 5] + 0.001)


def test_a_run_folder_gives_its_bags_odometry_or_else_its_trace():
    car, trace = load_vehicle(STORED / "vehicle.yaml"), read_run_folder(STORED / "run").run.trace
    log = read_log(STORED / "run", car)
    assert 0.001 < np.abs(log.x - trace["x"]).max() < 0.05
    assert log.steer_cmd == pytest.approx(trace["steer_cmd"], abs=1e-6)
    with pytest.warns(UserWarning, match="true motion"):
        assert read_log(STORED / "tuning" / "after", car).speed_cmd is None
