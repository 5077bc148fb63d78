"""Turns a lidar's scans into Tracker's obstacle points, and notices when they cease."""

import math
from collections import deque

import numpy as np

from vtrack_ros.control.tracking.tracker import Tracker
from vtrack_ros.core.values import Array, State
from vtrack_ros.settings import ObstacleSettings, OdometrySettings
from vtrack_ros.surroundings.scan import Scan

_HISTORY = 200  # states
_SAME_CLOCK = 2.0  # s within which a scan's stamp is taken to be on the odometry's clock
_MAX_EXTRAPOLATION = 0.5  # s
_DISCOVERY = 2.0  # s that the first scan may wait for its transform


class ScanFeed:
    """Places each scan by the pose that Tracker itself steers by, at the time of the scan.

    An error of that pose then moves the car and the obstacles alike. `now` is on any clock that
    keeps running. `trouble` says why the last scan was of no use.
    """

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, car, self.trouble = tracker, tracker.vehicle, ""
        self._settings = tracker.settings[ObstacleSettings]
        self._base = car.position_of(tracker.settings[OdometrySettings].point)
        self._middle = (car.lf - car.lr) / 2 - self._base
        self._states: deque[State] = deque(maxlen=_HISTORY)
        self._stamp = math.nan
        self._heard_at: float | None = None
        self._placed = False

    def locate(self, state: State) -> None:
        """Note a state of the centre of gravity."""
        if state.usable and not (self._states and self._states[-1] is state):
            self._states.append(state)

    def step(self, state: State, scan: Scan | None, now: float) -> None:
        """All that comes before a simulation's step. Its lidar is at `base_link`."""
        self.locate(state)
        if scan and self.accepts(scan, now) and self.located:
            self.take(scan.points(), scan.t, now)
        self.watch(now)

    @property
    def located(self) -> bool:
        """Whether there is a pose by which to place a scan."""
        return bool(self._states)

    def accepts(self, scan: Scan, now: float) -> bool:
        """Whether a scan is worth placing. From the first one on, scans must keep coming."""
        if self._settings.scan == "off":
            return False
        if self._heard_at is None:
            self._heard_at = now
        repeated, self._stamp = scan.t == self._stamp != 0.0, scan.t
        self.trouble = scan.fault or ("its stamp stays the same" if repeated else "")
        return not self.trouble

    def take(self, on_car: Array, stamp: float, now: float) -> None:
        """Hand over the points (n, 2) that were seen at `stamp`, in the frame of `base_link`."""
        car, base = self._tracker.vehicle, self.base_at(stamp)
        ahead, left = on_car.T
        own_body = (np.abs(ahead - self._middle) < car.length / 2) & (np.abs(left) < car.width / 2)
        cos, sin = math.cos(base.yaw), math.sin(base.yaw)
        turned = on_car[~own_body] @ np.array([[cos, sin], [-sin, cos]])
        self._tracker.set_obstacles(turned + (base.x, base.y))
        self._heard_at, self._placed = now, True

    def watch(self, now: float) -> None:
        """Tell the safety monitor whether scans have ceased. Call this before each step."""
        if self._heard_at is None:
            return
        silence, fault = now - self._heard_at, ""
        if silence >= max(self._settings.scan_timeout, 0.0 if self._placed else _DISCOVERY):
            cause = f"the last was of no use: {self.trouble}" if self.trouble else "check the lidar"
            fault = (
                f"no scan for {silence:.2f} s; {cause}. For a slow lidar, raise "
                "obstacles.scan_timeout; to drive without, set obstacles.scan=off"
            )
        self._tracker.monitor.evidence.scan_fault = fault

    @property
    def awaited(self) -> bool:
        """Whether the car should not set off, as scans are due but none has been placed."""
        return not self._placed and (
            self._settings.scan == "required" or self._heard_at is not None
        )

    def base_at(self, stamp: float) -> State:
        """`base_link` at a scan's stamp; or the latest, if that is on another clock."""
        state = self._states[-1]
        if not abs(stamp - state.t) < _SAME_CLOCK:
            return state.moved(self._base)
        for earlier in reversed(self._states):
            if abs(earlier.t - stamp) > abs(state.t - stamp):
                break
            state = earlier
        base = state.moved(self._base)
        dt = min(max(stamp - base.t, -_MAX_EXTRAPOLATION), _MAX_EXTRAPOLATION)
        cos, sin = (it(base.yaw + base.yaw_rate * dt / 2) for it in (math.cos, math.sin))
        x, y = (
            base.x + (base.vx * cos - base.vy * sin) * dt,
            base.y + (base.vx * sin + base.vy * cos) * dt,
        )
        return State(stamp, x, y, base.yaw + base.yaw_rate * dt, base.vx)
