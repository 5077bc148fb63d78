"""Whether there is odometry, and whether it comes often enough, in time and intact."""

from collections.abc import Iterator

import numpy as np

from vtrack_ros.io import topics
from vtrack_ros.nodes.doctor.observation import HeardOdometry, Observation, full_name, nodes_of
from vtrack_ros.nodes.doctor.remark import Remark, fault, ok, warning
from vtrack_ros.settings import OdometrySettings, SafetySettings, Settings, TopicSettings

_LEAST_RATE = 9.5  # Hz; below about 10, one lost message is a gap as long as safety.timeout
_EARLY = 0.03  # s by which a stamp may lead the clock that it is on


def heard_on(seen: Observation, settings: Settings) -> list[HeardOdometry]:
    """The messages on `topics.odom`."""
    return seen.odometry.get(full_name(settings[TopicSettings].odom), [])


def examine_odometry(seen: Observation, settings: Settings) -> Iterator[Remark]:
    """The source, rate, age and values of `topics.odom`, and what other odometry there is."""
    topic, heard = full_name(settings[TopicSettings].odom), heard_on(seen, settings)
    ours = (topic, full_name(topics.ODOM_FILTERED.name))
    offered = {it.topic for it in seen.publishers if it.type == topics.ODOM.type}
    others = "; ".join(_summary(it, seen.odometry.get(it, [])) for it in sorted(offered - {*ours}))
    publishers = [it for it in seen.publishers if it.topic == topic]
    sources = [it for it in publishers if it.type == topics.ODOM.type]
    choose = f"Choose with --odom-topic among {others}" if others else ""
    if heard:
        yield ok("odometry", f"{_summary(topic, heard)}, from {nodes_of(sources) or 'nobody now'}")
        if others:
            yield ok("odometry", f"there is also {others}")
        if len(sources) > 1:
            text = f"{topic} has {len(sources)} publishers, whose messages would be mixed"
            yield fault("odometry", text, f"Keep one of {nodes_of(sources)}; remap the others")
        yield _rate(heard, seen.ended_at, settings[SafetySettings].timeout)
        yield _age(heard, settings)
        yield from _values(heard)
    elif sources:
        text = f"{nodes_of(sources)} offers {topic}, but was silent for {seen.duration:.0f} s"
        remedy = "Check its sensor and its log. A localiser may be waiting for an initial pose"
        yield fault("odometry", text, f"{remedy}. {choose}" if choose else remedy)
    elif publishers:
        text = f"{topic} has the type {publishers[0].type}, not {topics.ODOM.type}"
        yield fault("odometry", text, choose or "Publish the pose and the speeds as Odometry")
    else:
        remedy = choose or "No topic has Odometry. Start the car's odometry or its localiser"
        yield fault("odometry", f"nobody publishes {topic}", remedy)


def _summary(topic: str, heard: list[HeardOdometry]) -> str:
    if not heard:
        return f"{topic} (silent)"
    frames = f"'{heard[-1].frame}' to '{heard[-1].child_frame}'"
    return f"{topic} ({_frequency(heard):.3g} Hz, frames {frames})"


def _frequency(heard: list[HeardOdometry]) -> float:
    span = heard[-1].arrival - heard[0].arrival
    return (len(heard) - 1) / span if span > 0.0 else 0.0


def _rate(heard: list[HeardOdometry], ended_at: float, timeout: float) -> Remark:
    rate, gap = _frequency(heard), np.diff([*(it.arrival for it in heard), ended_at]).max()
    text = f"{rate:.3g} Hz, with gaps of up to {gap:.2f} s"
    remedy = "Publish at 20 Hz or more, and run vtrack on the car rather than over Wi-Fi"
    if gap >= timeout:
        text = f"too slow: {text}, and safety.timeout stops the car after {timeout:g} s"
        return fault("rate", text, f"{remedy}; or raise safety.timeout above {gap:.2f}")
    return warning("rate", f"slow: {text}", remedy) if rate < _LEAST_RATE else ok("rate", text)


def _age(heard: list[HeardOdometry], settings: Settings) -> Remark:
    choice, limit = settings[OdometrySettings].clock, settings[SafetySettings].max_latency
    stamps = np.array([it.state.t for it in heard])
    if choice == "arrival":
        return ok("age", "not known, because odometry.clock=arrival ignores the stamps")
    if len(stamps) > 2 and not np.ptp(stamps[len(stamps) // 2 :]):
        remedy = "Stamp each message when it is measured, or set odometry.clock=arrival"
        if not stamps.any():
            return warning("age", "the stamps are 0, so the latency cannot be allowed for", remedy)
        text = "the stamps do not advance: the driver repeats a message, or its clock stands still"
        return fault("age", text, remedy)
    ages = {"this computer's clock": [it.arrival - it.state.t for it in heard]}
    ages["/clock"] = [it.simulated_time - it.state.t for it in heard if it.simulated_time]
    medians = {clock: float(np.median(values)) for clock, values in ages.items() if values}
    clock, age = min(medians.items(), key=lambda pair: abs(pair[1]))
    if -_EARLY <= age <= limit:
        return ok("age", f"{1e3 * age:.0f} ms on arrival, by {clock}")
    text = f"{age:.2f} s old" if age > 0.0 else f"{-age:.2f} s in the future"
    text = f"the stamps are {text} by {clock} (safety.max_latency is {limit:g} s)"
    remedy = "Synchronise the clocks, as with chrony. If they agree, cut the odometry's latency"
    if choice == "own":
        return ok("age", f"{text}, which odometry.clock=own allows")
    if choice == "shared":
        return fault("age", f"stale: {text}", f"{remedy}; or set odometry.clock=own")
    return warning("age", f"{text}. That is taken for a clock's offset, not for latency", remedy)


def _values(heard: list[HeardOdometry]) -> Iterator[Remark]:
    if broken := sum(not it.state.usable for it in heard):
        text = f"{broken} of {len(heard)} messages are not finite, or have no valid quaternion"
        remedy = "Fill in the pose, an orientation of length 1, and the speeds"
        yield (fault if 2 * broken > len(heard) else warning)("odometry", text, remedy)
    if len(frames := sorted({it.frame for it in heard})) > 1:
        text = f"the frame changes between {' and '.join(map(repr, frames))}"
        yield fault("odometry", text, "Give each source of odometry a topic of its own")
