"""Odometry that is late, has gaps, or jumps."""

from vtrack_ros.analysis.diagnosis.finding import Finding, Span, joined
from vtrack_ros.analysis.diagnosis.motion import DriveMotion
from vtrack_ros.scenario.odometry_log import Jump, OdometryHealth

_LATE = 0.075  # s; a particle filter or a GNSS receiver takes about half of that
_SLOW = 0.15  # s between messages
_MANY_LOST = 0.15
_NOISY = 0.07  # m


def odometry_findings(motion: DriveMotion) -> list[Finding]:
    """One on its timing and one on its poses, as far as they are due."""
    health = motion.run.odometry
    found = (health and _timing(motion, health), _poses(motion, health, motion.jumps))
    return [finding for finding in found if finding]


def _timing(motion: DriveMotion, health: OdometryHealth) -> Finding | None:
    evidence, remedies = [], []
    late = health.latency is not None and health.latency > _LATE
    if late:
        evidence.append(f"Its stamps were typically {health.latency:.2f} s old on arrival.")
        remedies.append(
            motion.advice(
                "Shorten the localiser's delay, or synchronise its clock with this computer's.",
                "If only the clock is off, set odometry.clock=own.",
            )
        )
    if health.gaps:
        longest, count = max(health.gaps, key=lambda gap: gap.length), len(health.gaps)
        evidence.append(
            f"None came for {longest.length:.2f} s from {longest.t:.1f} s on, while the car moved"
            + (f": the longest of {count} gaps." if count > 1 else ".")
        )
    if health.lost > _MANY_LOST:
        evidence.append(f"{health.lost:.0%} of its messages were missing.")
    if health.interval > _SLOW:
        evidence.append(f"It came only every {health.interval:.2f} s.")
    if len(evidence) > late:
        remedies.append(
            "Publish it steadily at 20 Hz or more: check the load on its source, and keep Wi-Fi "
            "out of the loop."
            + " Only the recorder may have missed it."
            * (motion.run.fallbacks is None)
        )
    if not evidence:
        return None
    spans = tuple(Span(gap.t, gap.t + gap.length) for gap in health.gaps)
    title = "Late odometry" if late else "Gaps in the odometry"
    return Finding("odometry", title, " ".join(evidence), " ".join(remedies), spans)


def _poses(motion: DriveMotion, health: OdometryHealth | None, jumps: list[Jump]) -> Finding | None:
    evidence, remedies = [], []
    if jumps:
        worst = max(jumps, key=lambda jump: jump.metres + jump.radians)
        size = f"{worst.metres:.2f} m" + f" and {worst.radians:.2f} rad" * (worst.radians > 0.05)
        times = "once, by" if len(jumps) == 1 else f"at least {len(jumps)} times, by up to"
        evidence.append(f"The pose jumped {times} {size} at {worst.t:.1f} s, against its speeds.")
        remedies.append(
            "Check the localiser there: its map or its satellites, and that only one node "
            "publishes the pose."
        )
    if health and health.noise > _NOISY:
        evidence.append(f"The position scatters by {health.noise:.2f} m from message to message.")
        remedies.append(
            motion.advice(
                "Filter the pose, and give its true covariance.",
                f"Where it has none, set odometry.position_noise={health.noise:.2g}.",
            )
        )
    if not evidence:
        return None
    spans = tuple(joined((Span(jump.t, jump.t) for jump in jumps), 0.5))
    return Finding("odometry", "Jumpy odometry", " ".join(evidence), " ".join(remedies), spans)
