"""Tracker learns the car, and learns nothing from what is not the car."""

import math
from dataclasses import replace

import numpy as np
import pytest

from vtrack_ros import Command, State, Tracker, load_vehicle
from vtrack_ros.control.registry import BUILT_IN, make_settings
from vtrack_ros.reference.path import Path
from vtrack_ros.reference.route import Progress, Route
from vtrack_ros.settings import PlantSettings
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.vehicle.parameters import Vehicle

SEDAN, SMALL = load_vehicle("sedan"), load_vehicle("f1tenth")
SLOW = {"steer_delay": 0.22, "steer_lag": 0.25, "steer_gain": 1.12, "steer_offset": -0.015}
STEERING = list(SLOW)
X = np.arange(0.0, 900.0, 2.0)
WINDING = Path(np.column_stack([X, 4 * (1 - np.cos(X / 22)) + 0.3 * (1 - np.cos(X / 9))]))
STRAIGHT = Path(np.column_stack([X, 0 * X]))


def four_figures(car):
    return Vehicle.from_parameters({k: getattr(car, k) for k in ("mass", "lf", "lr", "max_steer")})


def changed(car, **values):
    return car.model_copy(update=values)


class Drive:
    """A car whose truth is `true`. `sense` and `obey` may spoil its states and its commands."""

    def __init__(self, true, file, path=WINDING, controller="ltv_mpc", settings=(), speed=3.0):
        settings = {"speed.max": 15.0, **dict(settings)}
        self.tracker = Tracker(controller, file, path, settings)
        self.progress = Progress(Route(path, true, make_settings(settings)))
        self.plant = SingleTrackPlant(
            true, PlantSettings(), State(0, *self.progress.pose()[:3], speed)
        )
        self.sense = self.obey = lambda value: value
        self.errors, self.states, self.steers = [], [], []

    def run(self, seconds):
        for _ in range(round(50 * seconds)):
            state = self.plant.state
            self.progress.follow(state)
            command = self.tracker.step(self.sense(state))
            self.plant.command(self.obey(command))
            self.plant.advance(0.02 * (len(self.errors) + 1))
            self.errors.append(self.progress.lateral_error)
            self.states.append(state)
            self.steers.append(command.steering_angle)
        return self

    def worst(self, seconds=math.inf):
        return np.abs(self.errors[-round(50 * min(seconds, 1e4)) :]).max()

    def learned(self, *keys):
        return [getattr(self.tracker.learned_vehicle, key) for key in keys]


@pytest.mark.parametrize("controller", BUILT_IN)
def test_every_controller_drives_slow_steering_from_four_figures(controller):
    drive = Drive(changed(SEDAN, **SLOW), four_figures(SEDAN), controller=controller).run(14)
    assert drive.worst() < 0.2
    baselines = {"pid": 0.07, "stanley": 0.04, "pure_pursuit": 0.18}
    assert drive.worst(5) < baselines.get(controller, 0.016)
    assert drive.learned(*STEERING) == pytest.approx(list(SLOW.values()), rel=0.04)


def test_without_learning_that_car_is_lost_and_its_vehicle_stays():
    file = four_figures(SEDAN)
    drive = Drive(changed(SEDAN, **SLOW), file, settings={"adaptation.enabled": False}).run(14)
    assert drive.worst() > 1.0
    assert dict(drive.tracker.learned_vehicle) == dict(file)


def test_a_wrong_value_in_the_file_is_corrected_too():
    drive = Drive(changed(SEDAN, **SLOW), SEDAN).run(14)
    assert drive.worst() < 0.2
    assert drive.learned(*STEERING) == pytest.approx(list(SLOW.values()), rel=0.15)


def test_an_exact_file_stays_as_it_is():
    drive = Drive(SEDAN, SEDAN).run(12)
    assert dict(drive.tracker.learned_vehicle) == pytest.approx(dict(SEDAN), rel=0.01, abs=1e-4)


def test_a_rate_limit_below_the_files_is_learned():
    true, unguided = changed(SEDAN, max_steer_rate=0.15), {"tracker.merge": False, "speed.max": 5}
    drive = Drive(true, four_figures(SEDAN), settings=unguided)
    drive.plant.place(State(0.0, 0.0, 1.0, 0.0, 3.0))
    drive.run(12)
    assert drive.learned("max_steer_rate")[0] == pytest.approx(0.15, rel=0.03)
    assert drive.worst(4) < 0.0005


def test_tyres_and_speed_loop_are_learned_on_a_small_car_without_lateral_speed():
    true = changed(SMALL, steer_delay=0.12, accel_delay=0.08, speed_gain=2.0, brake_gain=8.0)
    path = Path(WINDING.points / 8)
    drive = Drive(
        true, four_figures(SMALL), path, settings={"speed.max_lateral_accel": 2.5}, speed=0.0
    )
    drive.sense = lambda state: replace(state, vy=0.0)
    drive.obey = lambda command: replace(command, acceleration=0.0)
    for speed in (3.0, 1.5, 3.0, 1.5, 3.0):
        drive.tracker.configure({"speed.max": speed})
        drive.run(4)
    keys = ("cornering_stiffness_front", "cornering_stiffness_rear", "speed_gain")
    assert drive.learned(*keys) == pytest.approx([getattr(true, key) for key in keys], rel=0.045)
    assert sum(drive.learned("accel_delay", "accel_lag")) == pytest.approx(0.1, abs=0.005)
    assert drive.worst(8) < 0.0015


@pytest.mark.parametrize(
    "turns_vy", [False, True], ids=["vy in the car's frame", "in the heading's"]
)
def test_a_biased_heading_is_learned(turns_vy):
    drive = Drive(SEDAN, SEDAN)
    drive.sense = lambda s: replace(s, yaw=s.yaw - 0.03, vy=s.vy + turns_vy * 0.03 * s.vx)
    assert drive.run(12).worst(5) < 0.006


@pytest.mark.parametrize(
    ("settings", "controller", "frozen"),
    [
        ({"tracker.remove_steer_offset": False}, "ltv_mpc", "steer_offset"),
        ({"mppi.learn_stiffness": False}, "mppi", "cornering_stiffness_rear"),
    ],
)
def test_a_setting_freezes_its_own_part(settings, controller, frozen):
    true, file = changed(SEDAN, steer_delay=0.2, steer_offset=0.005), four_figures(SEDAN)
    true = changed(true, cornering_stiffness_rear=2e5)
    drive = Drive(true, file, controller=controller, settings=settings).run(10)
    assert drive.learned(frozen) == [getattr(file, frozen)]
    assert drive.learned("steer_delay")[0] == pytest.approx(0.2, abs=0.04)


def override(drive, steer, seconds):
    drive.obey = lambda command: Command(steer(drive.plant.state.t), 10.0, 0.0)
    drive.run(seconds).obey = lambda command: command


def jump(drive):
    drive.sense = lambda state: replace(state, y=state.y + 1.0)


MISHAPS = {
    "a steady joystick": lambda drive: override(drive, lambda t: 0.014, 5),
    "a weaving joystick": lambda drive: override(
        drive, lambda t: 0.014 + 0.02 * math.cos(3 * t), 5
    ),
    "a localisation jump": jump,
    "a standstill": lambda drive: (
        drive.tracker.stop("pause"),
        drive.run(8),
        drive.tracker.engage(),
    ),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_what_is_not_the_car_teaches_nothing(mishap):
    far = {"safety.max_distance": 100.0, "speed.max": 10.0}
    drive = Drive(changed(SEDAN, **SLOW), four_figures(SEDAN), settings=far).run(10)
    keys = [*STEERING, "cornering_stiffness_front", "friction", "speed_gain"]
    before = drive.learned(*keys)
    MISHAPS[mishap](drive)
    during = drive.learned(*keys)
    assert during == pytest.approx(before, rel=0.01)
    assert drive.run(3).learned(*keys) == pytest.approx(before, rel=0.1)


@pytest.mark.parametrize("steer", [lambda t: 0.0, lambda t: 0.03 * math.sin(1.2 * t)])
def test_a_joystick_from_the_very_start_is_unlearned_once_it_shows(steer):
    file = four_figures(SEDAN)
    drive = Drive(changed(SEDAN, **SLOW), file, settings={"safety.max_distance": 100.0})
    override(drive, steer, 5)
    assert drive.learned("steer_gain", "steer_offset") == pytest.approx([1.0, 0.0], abs=1e-3)
    assert drive.run(10).learned(*STEERING) == pytest.approx(list(SLOW.values()), rel=0.15)


def test_a_long_noisy_straight_forgets_nothing():
    x = np.arange(0.0, 2000.0, 2.0)
    path = Path(np.column_stack([x, 4 * (1 - np.cos(np.minimum(x, 44 * math.pi) / 22))]))
    drive, random = (
        Drive(changed(SEDAN, **SLOW), four_figures(SEDAN), path),
        np.random.default_rng(0),
    )

    def noisy(s):
        x, y, yaw, yaw_rate = random.normal(0.0, (0.01, 0.01, 0.002, 0.005))
        return replace(s, x=s.x + x, y=s.y + y, yaw=s.yaw + yaw, yaw_rate=s.yaw_rate + yaw_rate)

    drive.sense, keys = noisy, [*STEERING, "cornering_stiffness_rear"]
    before = drive.run(15).learned(*keys)
    assert drive.run(90).learned(*keys) == pytest.approx(before, rel=0.04)


@pytest.mark.parametrize("settings", [{}, {"speed.max_lateral_accel": 5.0}], ids=str)
def test_after_a_skid_the_next_corner_is_taken_within_the_grip_found(settings):
    turns = np.repeat([0, 1, 0, 0, 1, 0], [60, 50, 100, 100, 50, 100]) / 32
    heading = np.cumsum(np.convolve(turns, np.ones(15) / 15, "same"))
    path = Path(np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T)
    settings = {"safety.max_distance": 30.0, **settings}
    drive = Drive(changed(SEDAN, friction=0.4), SEDAN, path, settings=settings, speed=10.0)
    while drive.progress.s < 280 and len(drive.errors) < 2000:
        drive.run(0.5)
    first, drive.errors[:] = drive.worst(), [0.0] * len(drive.errors)
    drive.run(12)
    assert first > 1.0
    assert drive.progress.s > 370
    assert drive.worst() < 0.01
    assert drive.learned("friction")[0] == pytest.approx(0.4, rel=0.2)
    assert drive.learned(*STEERING) == pytest.approx([0.05, 0.05, 1.0, 0.0], abs=0.001)
