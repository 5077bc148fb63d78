"""do-mpc and TinyMPC, on `ltv_mpc`'s car, path, horizon, step and hard limits.

Their task is the lighter one: one linear model that is discretised beforehand, no soft limits, and
no projection, delay prediction, safety monitor or learning. Each drives its own model.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
from scipy.linalg import expm

from vtrack_ros.control.mpc.settings import MpcSettings
from vtrack_ros.reference.geometry import CURVATURE
from vtrack_ros.scenario.scenario import Scenario

LATERAL_WEIGHT, RATE_WEIGHT = 100.0, 4.0  # beside 1 for the lateral speed
LOST = 0.05  # m off the path, at which a peer's times would mean nothing
RHO = 0.1  # TinyMPC's step size: the fastest power of ten at which it keeps to the path


class LinearCar:
    """The state is [lateral error, heading error, vy, yaw rate, wheels, command]. `step` and
    `period` advance it by a prediction step and a control period, given also the command's rate
    and the path's curvature."""

    def __init__(self, scenario: Scenario, speed: float) -> None:
        self.vehicle, self.speed, self.leg = scenario.vehicle, speed, scenario.path.legs[0]
        car, ours = self.vehicle, scenario.tracker().controller
        self.horizon, self.dt = scenario.settings[MpcSettings].horizon, ours.step_length(speed)
        self.stride = speed * ours.period
        front = car.cornering_stiffness_front * np.array([-1 / speed, -car.lf / speed, 1])
        rear = car.cornering_stiffness_rear * np.array([-1 / speed, car.lr / speed, 0])
        rates = np.zeros((8, 8))  # errors, vy, yaw rate, wheels, command; its rate, curvature
        rates[0, 1:3], rates[1, [3, 7]] = (speed, 1), (1, -speed)
        rates[2, 2:5] = (front + rear) / car.mass - (0, speed, 0)
        rates[3, 2:5] = (car.lf * front - car.lr * rear) / car.yaw_inertia
        rates[4, 4:6], rates[5, 6] = (-1 / car.steer_lag, 1 / car.steer_lag), 1
        self.step, self.period = expm(rates * self.dt)[:6], expm(rates * ours.period)[:6]

    def curvature(self, s: np.ndarray) -> np.ndarray:
        distances = np.linspace(0.0, self.leg.length, len(self.leg.table))
        return np.interp(s, distances, self.leg.table[:, CURVATURE])

    def drive(self, prepare: Callable[..., Callable[[], float]]) -> list[float]:
        """The seconds of each step. `prepare(state, bends)` is not timed; what it returns is."""
        state, steps = np.zeros(6), []
        for s in np.arange(0.0, self.leg.length, self.stride):
            ahead = s + self.speed * self.dt * (np.arange(self.horizon + 1) + 0.5)
            solve = prepare(state, self.curvature(ahead))
            started = time.thread_time()
            move = solve()
            steps.append(time.thread_time() - started)
            state = self.period @ (*state, move, self.curvature(s))
            if not abs(state[0]) < LOST:
                raise RuntimeError("a peer left the path")
        return steps


def do_mpc_drive(car: LinearCar) -> Callable[[], list[float]]:
    """do-mpc, which solves with IPOPT."""
    warnings.filterwarnings("ignore", module="do_mpc|casadi")
    import do_mpc

    step, limits = car.step, car.vehicle
    model = do_mpc.model.Model("discrete")
    x, rate = model.set_variable("_x", "x", (6, 1)), model.set_variable("_u", "rate")
    curvature = model.set_variable("_tvp", "curvature")
    model.set_rhs("x", step[:, :6] @ x + step[:, 6:7] @ rate + step[:, 7:] @ curvature)
    model.setup()
    x, rate = model.x["x"], model.u["rate"]
    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = car.horizon, car.dt
    mpc.settings.supress_ipopt_output()
    errors = LATERAL_WEIGHT * x[0] ** 2 + (car.speed * x[1] + x[2]) ** 2
    mpc.set_objective(mterm=2 * errors, lterm=errors + RATE_WEIGHT * rate**2)
    mpc.set_rterm(rate=0.0)
    for side, sign in (("lower", -1), ("upper", 1)):
        mpc.bounds[side, "_u", "rate"] = sign * limits.max_steer_rate
        mpc.bounds[side, "_x", "x"] = sign * np.array([np.inf] * 5 + [limits.max_steer])
    ahead = mpc.get_tvp_template()
    mpc.set_tvp_fun(lambda _: ahead)
    mpc.setup()

    def prepare(state: np.ndarray, bends: np.ndarray) -> Callable[[], float]:
        ahead["_tvp", :, "curvature"] = list(bends)
        return lambda: mpc.make_step(state).item()

    def drive() -> list[float]:
        mpc.reset_history()
        mpc.x0 = np.zeros(6)
        mpc.set_initial_guess()
        return car.drive(prepare)

    return drive


def tiny_mpc_drive(car: LinearCar) -> Callable[[], list[float]]:
    """TinyMPC's ADMM, at its default tolerances, called beneath its slow Python wrapper.

    It takes only diagonal costs and no disturbance. So its state is told against a straight line,
    with the lateral speed in place of vy, and the bends come in as the reference.
    """
    import tinympc

    change = np.eye(6)
    change[2, 1] = car.speed
    dynamics = change @ car.step[:, :6] @ np.linalg.inv(change)
    most = np.array([1e6] * 5 + [car.vehicle.max_steer])
    rate = np.array([car.vehicle.max_steer_rate])
    wrapper = tinympc.TinyMPC()
    wrapper.setup(
        dynamics,
        change @ car.step[:, 6:7],
        np.diag([LATERAL_WEIGHT, 0.0, 1.0, 0.0, 0.0, 0.0]),
        np.array([[RATE_WEIGHT]]),
        car.horizon + 1,
        rho=RHO,
        x_min=-most,
        x_max=most,
        u_min=-rate,
        u_max=rate,
    )

    def prepare(state: np.ndarray, bends: np.ndarray) -> Callable[[], float]:
        turns = car.speed * car.dt * bends
        heading = np.cumsum(turns) - turns
        sideways = car.speed * car.dt * (heading + turns / 2)
        steer = bends * (car.vehicle.wheelbase + car.vehicle.understeer * car.speed**2)
        rows = (np.cumsum(sideways) - sideways, heading, car.speed * heading, car.speed * bends)
        reference, start = np.array([*rows, steer, steer], order="F"), change @ state
        solver = wrapper._solver  # which needs the wrapper to stay alive

        def solve() -> float:
            solver.set_x0(start)
            solver.set_x_ref(reference)
            solver.solve()
            return solver.solution.u[0, 0]

        return solve

    def drive() -> list[float]:
        sys.stdout.flush()
        kept = os.dup(1)
        with open(os.devnull, "w") as nowhere:  # It prints a line at every solve.
            os.dup2(nowhere.fileno(), 1)
        try:
            return car.drive(prepare)
        finally:
            os.dup2(kept, 1)
            os.close(kept)

    return drive


PEERS = {"do-mpc": ("do_mpc", do_mpc_drive), "TinyMPC": ("tinympc", tiny_mpc_drive)}
