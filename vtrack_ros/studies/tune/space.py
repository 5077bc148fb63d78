"""The search space: which settings are tuned, over what ranges, as a box from -1 to 1."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vtrack_ros.control.registry import controller_class
from vtrack_ros.core.errors import InputError, brief, unknown
from vtrack_ros.core.values import Array
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import Declaration, declarations
from vtrack_ros.settings.declaration import AUTO

Ranges = Mapping[str, tuple[float, float] | None]
"""The settings to search, each with its range, or None for the declared one."""

_SHARED = ("speed.gain", "estimator.process_noise")  # tunable along with any controller
_HEADROOM = 3.0  # how far a declared range is widened past a start that is not within it
_DIGITS = 4


@dataclass(frozen=True)
class Dimension:
    """One setting's range. Floats whose range starts above 0 are searched on a log scale."""

    key: str
    low: float
    high: float
    whole: bool = False

    @property
    def logarithmic(self) -> bool:
        """Whether equal steps of the coordinate are equal factors."""
        return self.low > 0 and not self.whole

    def value_at(self, coordinate: float) -> float:
        """The value at a coordinate from -1 to 1, rounded to what a person would write."""
        share = (float(coordinate) + 1) / 2
        if self.whole:
            return int(min(self.low + share * (self.high - self.low + 1), self.high))
        if self.logarithmic:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + share * (self.high - self.low)
        return min(max(float(f"{value:.{_DIGITS}g}"), self.low), self.high)

    def coordinate_of(self, value: float | str) -> float:
        """Where the value is, or the nearest in range. "auto" is taken to be in the middle."""
        if isinstance(value, str):
            return 0.0
        value = min(max(value, self.low), self.high)
        if self.whole:
            return 2 * (value - self.low + 0.5) / (self.high - self.low + 1) - 1
        if self.logarithmic:
            return 2 * math.log(value / self.low) / math.log(self.high / self.low) - 1
        return 2 * (value - self.low) / (self.high - self.low) - 1


class Space:
    """The controller's settings that declare a range to tune, or else those of `ranges`.

    `current` has their values in the scenario, and `start` is the nearest point to those.
    """

    def __init__(self, scenario: Scenario, ranges: Ranges | None = None) -> None:
        kind, values = controller_class(scenario.controller), scenario.settings.flat()
        own = controller_keys(scenario.controller)
        ignored = kind.ignored(scenario.settings)
        tunable = {
            key: declared
            for key, declared in declarations().items()
            if key in (*own, *_SHARED) and key not in ignored and declared.kind in (int, float)
        }
        ranges = ranges or {key: None for key in tunable if tunable[key].tune}
        if not ranges:
            raise InputError(
                f"{scenario.controller} declares nothing to tune; give --search KEY=LOW:HIGH"
            )
        for key in ranges.keys() - tunable.keys():
            raise InputError(unknown(f"setting to tune for {scenario.controller}", key, tunable))
        self.dimensions = tuple(
            _dimension(declared, ranges[key], values[key])
            for key, declared in sorted(tunable.items())
            if key in ranges
        )
        self.current = {part.key: values[part.key] for part in self.dimensions}
        self.start = np.array([part.coordinate_of(values[part.key]) for part in self.dimensions])

    def values_at(self, point: Array) -> dict[str, Any]:
        """The settings at a point of the box."""
        return {part.key: part.value_at(x) for part, x in zip(self.dimensions, point, strict=True)}


def controller_keys(controller: str) -> list[str]:
    """The keys of the controller's own settings."""
    sections = controller_class(controller).sections
    return [key for section in sections for key in section.declared(f"{section.section}.")]


def parse_ranges(texts: Sequence[str]) -> dict[str, tuple[float, float] | None]:
    """The ranges that arguments of the form `KEY` or `KEY=LOW:HIGH` spell."""
    ranges: dict[str, tuple[float, float] | None] = {}
    for text in texts:
        key, equals, limits = (part.strip() for part in text.partition("="))
        if key in ranges:
            raise InputError(f"--search names {brief(key)} twice; keep one")
        ranges[key] = None
        if equals:
            try:
                low, high = map(float, limits.split(":"))
            except ValueError:
                raise InputError(
                    f"--search is {brief(text)}, but must be KEY, or like mpc.lateral_weight=0.5:20"
                ) from None
            ranges[key] = low, high
    return ranges


def _dimension(declared: Declaration, given: tuple[float, float] | None, start: Any) -> Dimension:
    key, whole = declared.key, declared.kind is int
    least = -math.inf if declared.low is None else declared.low
    most = math.inf if declared.high is None else declared.high
    if given is not None:
        low, high = given
        if not (least <= low < high <= most and math.isfinite(high - low)):
            raise InputError(
                f"the range of '{key}' is {low:g}:{high:g}, but must rise, and lie within "
                f"{least:g}:{most:g}"
            )
        if whole and (low % 1 or high % 1):
            raise InputError(f"the range of '{key}' is {low:g}:{high:g}, but must be whole numbers")
    elif declared.tune is None:
        raise InputError(f"'{key}' declares no range to tune; give one, as --search {key}=LOW:HIGH")
    else:
        low, high = declared.tune
        if start != AUTO and start <= low:
            low = max(min(start / _HEADROOM, start * _HEADROOM), least)
        if start != AUTO and start >= high:
            high = min(max(start / _HEADROOM, start * _HEADROOM), most)
        if whole:
            low, high = math.floor(low), math.ceil(high)
    return Dimension(key, float(low), float(high), whole)
