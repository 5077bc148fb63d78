"""Control steps that take longer than their period."""

import numpy as np

from vtrack_ros.analysis.diagnosis.finding import Finding, Span
from vtrack_ros.analysis.diagnosis.motion import DriveMotion
from vtrack_ros.control.tracking.step_report import MISSED_DEADLINES
from vtrack_ros.settings import TrackerSettings

_MANY_MISSED, _MANY_SLOW = 0.02, 0.1  # shares of the steps
_HEAVY = 0.5  # median step over the period; a lighter one was only held up by other programs
_FEWEST = 3
_STALLED = "the controller fell silent"


def missed_deadlines(motion: DriveMotion) -> Finding | None:
    """As counted in real time, or as the step times of a simulation foretell."""
    run, scenario = motion.run, motion.scenario
    period_ms = 1e3 * scenario.settings[TrackerSettings].period
    times = motion["step_ms"][np.isfinite(motion["step_ms"])]
    stalls = [event for event in run.events if event.text.startswith(_STALLED)]
    missed = run.counters.get(MISSED_DEADLINES)
    evidence = [f"At {event.t:.1f} s {event.text.partition('. ')[0]}." for event in stalls[:1]]
    if missed is None:
        slow = int((times > period_ms).sum())
        if slow >= max(_FEWEST, _MANY_SLOW * len(times)) and np.median(times) > _HEAVY * period_ms:
            evidence.append(
                f"{slow} of {len(times)} steps took longer than their period. The simulation "
                "waited for them, but a car would not."
            )
    elif missed >= max(_FEWEST, _MANY_MISSED * run.counters.get("commands", len(times))):
        evidence.append(f"{missed:.0f} commands came late.")
    if not evidence:
        return None
    own = "Or raise tracker.period."
    if len(times):
        median, worst = np.percentile(times, [50, 99])
        evidence.append(
            f"A step took {median:.3g} ms, and one in a hundred {worst:.3g} ms or more; "
            f"tracker.period is {period_ms:g} ms."
        )
        if median > period_ms / 4 and "mp" in scenario.controller:
            lighter = "mppi.samples" if "mppi" in scenario.controller else "mpc.horizon"
            own = f"Or lower {lighter}, or raise tracker.period."
    remedy = motion.advice("Free a core for the controller.", own)
    spans = tuple(Span(event.t, event.t) for event in stalls)
    return Finding("deadlines", "Missed deadlines", " ".join(evidence), remedy, spans)
