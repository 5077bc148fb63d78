"""One line of the doctor's answer."""

from dataclasses import dataclass
from enum import Enum


class Severity(Enum):
    """A fault keeps the car from driving, or makes it drive wrongly. A warning may."""

    OK = "ok"
    WARNING = "warning"
    FAULT = "FAULT"


@dataclass(frozen=True)
class Remark:
    """What was found about a `subject`, such as "odometry". Any but an OK one has a `remedy`."""

    severity: Severity
    subject: str
    text: str
    remedy: str = ""


def ok(subject: str, text: str) -> Remark:
    """Something that is as it should be."""
    return Remark(Severity.OK, subject, text)


def warning(subject: str, text: str, remedy: str) -> Remark:
    """Something that may be the cause, or that could not be checked."""
    return Remark(Severity.WARNING, subject, text, remedy)


def fault(subject: str, text: str, remedy: str) -> Remark:
    """Something that must be put right."""
    return Remark(Severity.FAULT, subject, text, remedy)
