"""Coupled MPC (Li, Huang, Yang, Wang and Gao): lateral MPC, longitudinal MPC, and the pedals."""

import math
from typing import Literal

import numpy as np

from vtrack_ros.control.interface import CURVATURE, SPEED, TARGET, Plan, Situation
from vtrack_ros.control.mpc.core import Form, Horizons, Mpc
from vtrack_ros.control.mpc.longitudinal import LongitudinalMpc
from vtrack_ros.control.mpc.published import COUPLED
from vtrack_ros.control.mpc.settings import MAX_HORIZON, MpcSettings
from vtrack_ros.core.values import Array, Pedals
from vtrack_ros.settings import Section, Settings, setting
from vtrack_ros.vehicle.cornering import cornering_drag
from vtrack_ros.vehicle.parameters import Vehicle
from vtrack_ros.vehicle.powertrain import pedals_for

_STEP = 0.05  # s, of the longitudinal prediction


class CoupledSettings(Section):
    """What `coupled_mpc` adds to `mpc`."""

    section = "coupled_mpc"
    speed_weight: float = setting(
        100.0, "s^2/m^2", "Cost of speed error.", 1e-3, 1e5, live=True, tune=(10, 1000)
    )
    accel_weight: float = setting(
        5.0, "s^4/m^2", "Cost of acceleration error.", 0, 1e5, live=True, tune=(0.3, 100)
    )
    accel_rate_weight: float = setting(
        20.0, "s^4/m^2", "Cost of a change of acceleration.", 1e-3, 1e5, live=True, tune=(1, 300)
    )
    horizon: int = setting(25, "", "Speed MPC's horizon, in steps of 0.05 s.", 2, MAX_HORIZON)
    control_horizon: int = setting(10, "", "Speed MPC's control horizon, in steps.", 1, MAX_HORIZON)
    lateral_cost: Literal["scaled", "paper"] = setting(
        "scaled", "", "`paper` is another way to say `mpc.cost=paper`."
    )
    speed_model: Literal["exact", "paper"] = setting(
        "exact",
        "",
        "`paper`: Euler steps, a command that is held past the control horizon, and limits that "
        "ignore the grip that cornering uses.",
    )
    drag_observer: bool = setting(
        True, "", "Make up for cornering drag, and for an estimate of all other drag."
    )
    speed_factor: float = setting(
        0.0, "s/m", "k_v: speed moves the switch between the pedals towards 0 by this share.", 0, 1
    )
    friction_factor: float = setting(0.0, "", "k_mu: the same for the road's friction.", 0, 1)


class CoupledMpc(Mpc):
    """Lateral and longitudinal MPC, with throttle and brake by inverse dynamics."""

    sections = (MpcSettings, CoupledSettings)
    published = COUPLED
    uses_pedals = True

    def __init__(self, vehicle: Vehicle, settings: Settings, seed: int = 0) -> None:
        chosen = settings[CoupledSettings]
        super().__init__(vehicle, settings, seed)
        self._speed = LongitudinalMpc(
            vehicle.accel_lag,
            max(_STEP, self.period),
            chosen.horizon,
            chosen.control_horizon,
            self.make_solver(),
            as_in_paper=chosen.speed_model == "paper",
        )
        self.configure(settings)
        self._drag = 0.0
        self._expected: float | None = None

    @classmethod
    def form_of(cls, settings: Settings) -> Form:
        form = super().form_of(settings)
        as_in_paper = settings[CoupledSettings].lateral_cost == "paper"
        return form._replace(paper_cost=form.paper_cost or as_in_paper)

    def configure(self, settings: Settings) -> None:
        super().configure(settings)
        chosen = settings[CoupledSettings]
        self._speed.weigh(chosen.speed_weight, chosen.accel_weight, chosen.accel_rate_weight)

    def fixed_parameters(self) -> tuple[str, ...]:
        return ("accel_delay", "accel_lag", "speed_gain", "brake_gain")  # Pedals bypass that loop.

    def reset(self) -> None:
        super().reset()
        self._expected = None

    def horizons(self) -> Horizons:
        chosen = self.settings[MpcSettings]
        control = chosen.control_horizon or max(round(0.4 * chosen.horizon), min(chosen.horizon, 5))
        return Horizons(chosen.horizon, control, control)

    def plan(self, situation: Situation) -> Plan | None:
        plan, accel = super().plan(situation), self._follow_speed(situation)
        if plan is None or accel is None:
            return None
        moments = (np.arange(len(plan.steer)) * (plan.dt / self._speed.dt)).astype(int)
        return Plan(plan.steer, plan.dt, accel[np.minimum(moments, len(accel) - 1)])

    def pedals(self, accel: float, vx: float) -> Pedals:
        chosen, car = self.settings[CoupledSettings], self.vehicle
        correction = 1.0 - chosen.speed_factor * vx - chosen.friction_factor * car.friction  # (27)
        return pedals_for(accel, vx, car, correction)

    def _follow_speed(self, situation: Situation) -> Array | None:
        car, mpc, direction = self.vehicle, self._speed, situation.direction
        speed, accel = direction * situation.state.vx, direction * situation.accel
        chosen = self.settings[CoupledSettings]
        drag = self._estimate_drag(situation) if chosen.drag_observer else 0.0
        preview = situation.preview(mpc.steps, mpc.dt, 0.0)
        targets, spare = direction * preview[:, TARGET], 1.0
        if chosen.speed_model == "exact":
            used = min(speed**2 * abs(preview.item(0, CURVATURE)) / car.grip, 0.95)
            spare = math.sqrt(1.0 - used**2)
            # A far target is approached as the preview does it: within the planned acceleration.
            targets = np.minimum(targets, direction * preview[:, SPEED] + 0.3)
        commands = mpc.solve(
            speed,
            accel - drag,
            direction * situation.last_accel - drag,
            targets,
            -spare * car.max_decel - drag,
            spare * car.max_accel - drag,
        )
        return None if commands is None else direction * (commands + drag)

    def _estimate_drag(self, situation: Situation) -> float:
        """The deceleration along the direction of travel that the model lacks."""
        car, direction = self.vehicle, situation.direction
        speed, accel = direction * situation.state.vx, direction * situation.accel
        known = direction * cornering_drag(car, situation.state, situation.steer)
        # Slopes, wind and a wrong mass show as speed that the commands do not explain.
        if self._expected is not None:
            missing = self._expected + situation.dt * (accel - known - self._drag) - speed
            most = 0.4 * car.max_accel
            self._drag = min(max(self._drag + missing / 0.7, -most), most)
        self._expected = speed
        return known + self._drag
