"""One step of He et al. (2026) in plain float64 NumPy, for their chassis on a left-hand circle.

A state is (px, py, vx, vy, psi, r) and an input (a, delta), each along the last axis. Nothing here
comes from vtrack: the caller gives the noise and the weights that the paper leaves open.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_discrete_are
from scipy.optimize import fsolve

M, IZ, LF, LR, B, C, MU, D_SAFE = 70.0, 10.0, 0.325, 0.325, 10.0, 1.9, 0.8, 0.3  # table 1
A_MIN, A_MAX = -2.0, 0.6
SPEED, DT = 2.0, 0.01  # at this speed, RK4 diverges from a step of 0.04 s on


def rates(x, u):
    """(1) to (4)."""
    _, _, vx, vy, psi, r = np.moveaxis(x, -1, 0)
    a, delta = np.moveaxis(u, -1, 0)
    slips = delta - np.arctan((vy + LF * r) / vx), -np.arctan((vy - LR * r) / vx)
    front, rear = (MU * M * 9.81 / 2 * np.sin(C * np.arctan(B * slip)) for slip in slips)
    columns = (
        vx * np.cos(psi) - vy * np.sin(psi),
        vx * np.sin(psi) + vy * np.cos(psi),
        a - front * np.sin(delta) / M + vy * r,
        (front * np.cos(delta) + rear) / M - vx * r,
        r,
        (LF * front * np.cos(delta) - LR * rear) / IZ,
    )
    return np.stack(columns, axis=-1)


def f(x, u):
    k1 = rates(x, u)
    k2 = rates(x + DT / 2 * k1, u)
    k3 = rates(x + DT / 2 * k2, u)
    return x + DT / 6 * (k1 + 2 * k2 + 2 * k3 + rates(x + DT * k3, u))


@dataclass
class Transcription:
    """`q` weighs the errors (lateral, vx, vy, psi, r), and `sigma` is the inputs' spread."""

    method: str
    radius: float
    max_steer: float
    q: np.ndarray
    sigma: np.ndarray
    temperature: float
    alpha: float
    eta: float
    d_margin: float
    gamma: float
    shield_weight: float
    shield_keeps: float

    def __post_init__(self):
        def steady(vy):
            return np.array([0, 0, SPEED, vy, -np.arctan(vy / SPEED), np.hypot(SPEED, vy) / radius])

        radius = self.radius
        kinematic = np.array([LR * SPEED, LF + LR]) / radius
        vy, delta = fsolve(lambda z: rates(steady(z[0]), np.array([0, z[1]]))[[3, 5]], kinematic)
        self.x_ref, self.u_ref = steady(vy), np.array([0, delta])
        self.r = self.temperature / 2 / self.sigma**2
        straight, nudges = np.array([0, 0, SPEED, 0, 0, 0, 0, 0]), 1e-6 * np.eye(8)
        ahead, back = (f(z[:, :6], z[:, 6:]) for z in (straight + nudges, straight - nudges))
        jacobian = (ahead - back).T[1:, 1:] / 2e-6
        a, b = jacobian[:, :5], jacobian[:, 5:]
        self.p = solve_discrete_are(a, b, np.diag(self.q), np.diag(self.r))
        self.k = -np.linalg.solve(np.diag(self.r) + b.T @ self.p @ b, b.T @ self.p @ a)

    def saturated(self, u):
        return np.clip(u, (A_MIN, -self.max_steer), (A_MAX, self.max_steer))

    def error(self, x):
        """(5), in the frame of the path beside the car."""
        east, south = x[..., 0], self.radius - x[..., 1]
        e = x - self.x_ref
        e[..., 1] = self.radius - np.hypot(east, south)
        e[..., 4] -= np.arctan2(east, south)
        return e[..., 1:]

    def roll_out(self, x, inputs):
        """The errors (..., N + 1, 5) under `inputs` (..., N, 2)."""
        states = [np.broadcast_to(x, (*inputs.shape[:-2], 6))]
        for u in np.moveaxis(inputs, -2, 0):
            states.append(f(states[-1], u))
        return self.error(np.stack(states, axis=-2))

    def cost(self, x, inputs, gamma=1.0):
        """(6a) with (9), (10) and (12); or the baselines' costs."""
        e = self.roll_out(x, inputs)
        stage, last, lateral = e[..., :-1, :], e[..., -1, :], e[..., :-1, 0]
        total = (stage**2 @ self.q + (inputs - self.u_ref) ** 2 @ self.r).sum(-1)
        outside = np.maximum(np.abs(lateral) - D_SAFE, 0)
        if self.method == "ls_mppi":
            barrier = self.eta * (outside / self.d_margin) ** 2
            total += barrier @ gamma ** np.arange(inputs.shape[-2])
            return total + self.alpha * ((last @ self.p) * last).sum(-1)
        if self.method == "shield_mppi":
            h = 1 - (lateral / D_SAFE) ** 2
            breach = np.maximum(self.shield_keeps * h[..., :-1] - h[..., 1:], 0)
            total += self.shield_weight * breach.sum(-1)
        return total + self.eta * (outside > 0).sum(-1)

    def warm_start(self, last_x, last_plan):
        """(11). The baselines end with the reference input."""
        tail = self.k @ self.roll_out(last_x, last_plan)[-1] * (self.method == "ls_mppi")
        return np.vstack([last_plan[1:], self.saturated(self.u_ref + tail)])

    def sample(self, x, warm, standard_noise):
        """(7, 8), and the costs. As in Williams et al., the noise's own square costs nothing."""
        noise = self.saturated(warm + standard_noise * self.sigma) - warm
        costs = self.cost(x, warm + noise, self.gamma) - (noise**2 @ self.r).sum(-1)
        weights = np.exp(-(costs - costs.min()) / self.temperature)
        return warm + np.tensordot(weights / weights.sum(), noise, 1), costs

    def arbitrate(self, x, warm, sampled):
        overruled = self.method == "ls_mppi" and self.cost(x, sampled) > self.cost(x, warm)
        return warm if overruled else sampled
