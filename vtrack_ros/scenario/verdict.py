"""How a drive ended."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    """Whether a drive did what it was meant to, and why it ended."""

    completed: bool
    reason: str


INTERRUPTED = Verdict(False, "interrupted")
