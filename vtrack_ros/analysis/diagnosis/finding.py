"""A finding, and the stretches of time that it is about."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vtrack_ros.core.values import Array

Mask = NDArray[np.bool_]


class Span(NamedTuple):
    """A stretch of a drive, in seconds."""

    start: float
    end: float


@dataclass(frozen=True)
class Finding:
    """What went wrong, how the data show it, and what to change.

    `kind` is a fixed name for programs. A finding without `spans` holds for the whole drive.
    """

    kind: str
    title: str
    evidence: str
    remedy: str
    spans: tuple[Span, ...] = ()


def spans_of(t: Array, holds: Mask, shortest: float = 0.0) -> list[Span]:
    """The stretches of at least `shortest` seconds in which something holds throughout."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    found = map(Span, t[edges[::2]].tolist(), t[edges[1::2] - 1].tolist())
    return [span for span in found if span.end - span.start >= shortest - 1e-9]


def joined(spans: Iterable[Span], pause: float) -> list[Span]:
    """In order, and as one where they are at most `pause` seconds apart."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and span.start - result[-1].end <= pause:
            span = Span(result[-1].start, max(result.pop().end, span.end))
        result.append(span)
    return result


def rows_of(t: Array, span: Span, after: float = 0.0) -> slice:
    """The rows of a span, and of some seconds after it."""
    return slice(np.searchsorted(t, span.start), np.searchsorted(t, span.end + after, "right"))


def during(t: Array, spans: Iterable[Span], after: float = 0.0) -> Mask:
    """Which rows lie in any of the spans, or some seconds after one."""
    inside = np.zeros(len(t), bool)
    for span in spans:
        inside[rows_of(t, span, after)] = True
    return inside


def when(spans: Sequence[Span]) -> str:
    """The start of a sentence."""
    if len(spans) == 1:
        return f"From {spans[0].start:.1f} to {spans[0].end:.1f} s"
    return f"In {len(spans)} stretches, the first from {spans[0].start:.1f} s,"
