"""Why a drive went as it did: findings from its data, with the likeliest cause first."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vtrack_ros.analysis.diagnosis import corner, grip, oscillation, steering
from vtrack_ros.analysis.diagnosis.deadlines import missed_deadlines
from vtrack_ros.analysis.diagnosis.finding import Finding, Span
from vtrack_ros.analysis.diagnosis.motion import AFTERMATH, DriveMotion
from vtrack_ros.analysis.diagnosis.odometry import odometry_findings
from vtrack_ros.analysis.diagnosis.vehicle import steers_otherwise, vehicle_differs

FEWEST_ROWS = 10
_UNSEEN = 0.5  # s by which a cause may be seen later than its effect
_RUN_UP = 2.0  # s before the worst moment, in which a cause of it has at the latest ended


class _Trouble(NamedTuple):
    """Something that happens for a while, and the troubles that can bring it about."""

    find: Callable[[DriveMotion], list[Span]]
    explain: Callable[[DriveMotion, list[Span]], Finding]
    causes: tuple[str, ...] = ()


_TROUBLES = {
    "corner": _Trouble(corner.tight_corners, corner.corner_too_tight),
    "grip": _Trouble(grip.slides, grip.out_of_grip),
    "oscillation": _Trouble(oscillation.weaves, oscillation.oscillation, ("grip",)),
    "steer_rate": _Trouble(
        steering.at_full_rate, steering.rate_limit, ("corner", "grip", "oscillation")
    ),
    "steer_angle": _Trouble(
        steering.at_lock, steering.angle_limit, ("corner", "grip", "oscillation")
    ),
}


def diagnose(motion: DriveMotion) -> tuple[Finding, ...]:
    """What led up to the stop or the worst error comes first, in the order in which it began."""
    if len(motion.t) < FEWEST_ROWS:
        return ()
    spans = {kind: trouble.find(motion) for kind, trouble in _TROUBLES.items()}
    found = odometry_findings(motion)
    for kind, trouble in _TROUBLES.items():
        causes = [span for cause in trouble.causes for span in spans[cause]]
        if own := [span for span in spans[kind] if not _follows(span, causes)]:
            found.append(trouble.explain(motion, own))
    upset = any(spans[kind] for kind in ("grip", "oscillation", "steer_rate"))
    odd = None if upset else steers_otherwise(motion)
    found += filter(None, (missed_deadlines(motion), odd, vehicle_differs(motion)))
    chain = _chain_to(_worst_moment(motion), [span for it in found for span in it.spans])

    weaving = [span for it in found if it.kind == "oscillation" for span in it.spans]

    def place(finding: Finding) -> tuple[float, bool]:
        own = finding.spans
        if not own and finding.kind == "odometry":  # Late or noisy throughout, it causes weaving.
            own = tuple(weaving)
        return min((span.start for span in own if span in chain), default=math.inf), not own

    return tuple(sorted(found, key=place))


def _follows(span: Span, causes: list[Span]) -> bool:
    return any(it.start - _UNSEEN <= span.start <= it.end + AFTERMATH for it in causes)


def _worst_moment(motion: DriveMotion) -> float:
    return next(iter(motion.stops), float(motion.t[np.argmax(motion.error * motion.driven)]))


def _chain_to(moment: float, spans: list[Span]) -> set[Span]:
    """The spans that follow on each other up to that moment."""
    chain, began = set(), moment
    for span in sorted(spans, key=lambda it: -it.end):
        if span.start <= moment and span.end >= began - _RUN_UP:
            chain.add(span)
            began = min(began, span.start)
    return chain
