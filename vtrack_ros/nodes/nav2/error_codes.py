"""Nav2's error code for each of the safety monitor's checks, and which stops a new goal ends."""

from enum import IntEnum

from vtrack_ros.control.tracking import checks


class ErrorCode(IntEnum):
    """Those of FollowPath's result that we use. Humble's message has no constants."""

    NONE = 0
    UNKNOWN = 100
    INVALID_CONTROLLER = 101
    TF_ERROR = 102
    INVALID_PATH = 103
    FAILED_TO_MAKE_PROGRESS = 105
    NO_VALID_CONTROL = 106
    CONTROLLER_TIMED_OUT = 107


# Another path may cure these, or else they show again before the car moves.
_RETRIED = {
    checks.late_odometry.__name__: ErrorCode.TF_ERROR,
    checks.silent_odometry.__name__: ErrorCode.TF_ERROR,
    checks.invalid_state.__name__: ErrorCode.TF_ERROR,
    checks.silent_scan.__name__: ErrorCode.CONTROLLER_TIMED_OUT,
    checks.too_far.__name__: ErrorCode.INVALID_PATH,
    checks.facing_away.__name__: ErrorCode.INVALID_PATH,
    checks.stuck.__name__: ErrorCode.FAILED_TO_MAKE_PROGRESS,
    checks.missed_goal.__name__: ErrorCode.FAILED_TO_MAKE_PROGRESS,
    checks.failing_solves.__name__: ErrorCode.NO_VALID_CONTROL,
}
_CODES = {
    **_RETRIED,
    checks.contradictory_odometry.__name__: ErrorCode.TF_ERROR,
    checks.silent_controller.__name__: ErrorCode.CONTROLLER_TIMED_OUT,
}


def code_of(fault: str) -> ErrorCode:
    """The code for the check of that name."""
    return _CODES.get(fault, ErrorCode.UNKNOWN)


def may_retry(fault: str) -> bool:
    """Whether a new goal ends a stop for that check. Nav2 retries without asking anybody."""
    return fault in _RETRIED
