"""The error that bad input raises, and the wording that such errors share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, name or setting from the user is wrong. The message names it and the cause."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """A message for a name that is not one of `known`, with the nearest that is."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.4)
    hint = f"did you mean '{nearest[0]}'?" if nearest else ""
    if len(names) <= 16:
        hint = f"{hint} Known: {', '.join(names)}".strip()
    return f"unknown {kind} {brief(name)}" + (f"; {hint}" if hint else "")


def brief(value: object) -> str:
    """`value` quoted for a message, cut short when it is long."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
