"""The metrics of a run. One that cannot be computed is None, never a flattering 0."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.scenario.trace import Run


def rms(values: Array) -> float:
    """Root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def steering_of(run: Run) -> tuple[Array, Array]:
    """The wheels' angle and its rate at each step. On a real car, the command stands in for it."""
    steer = run.trace["steer" if np.isfinite(run.trace["steer"]).any() else "steer_cmd"]
    dt = np.diff(run.trace["t"], prepend=np.nan)
    return steer, np.diff(steer, prepend=np.nan) / np.where(dt > 0, dt, np.nan)


def metrics_of(run: Run) -> dict[str, Any]:
    """What `metrics.json` holds. Every step counts, from the first."""
    trace, t = run.trace, run.trace["t"]
    return {
        "completed": run.verdict.completed,
        "reason": run.verdict.reason,
        "source": run.source,
        "duration": float(t[-1] - t[0]) if len(t) else 0.0,
        "lateral_rmse": _over(trace["lateral_error"], rms),
        "lateral_max": _over(np.abs(trace["lateral_error"]), np.max),
        "edge_margin": run.edge_margin,
        "least_gap": run.least_gap,
        "heading_rmse": _over(trace["heading_error"], rms),
        "heading_max": _over(np.abs(trace["heading_error"]), np.max),
        "speed_rmse": _over(trace["vx"] - trace["speed_ref"], rms),
        "steer_rate_rms": _over(steering_of(run)[1], rms),
        "step_ms_median": _over(trace["step_ms"], np.median),
        "step_ms_p99": _over(trace["step_ms"], lambda times: np.percentile(times, 99)),
        "fallbacks": run.fallbacks,
        "counters": dict(run.counters),
    }


def _over(values: Array, figure: Callable[[Array], Any]) -> float | None:
    known = values[np.isfinite(values)]
    return float(figure(known)) if len(known) else None
