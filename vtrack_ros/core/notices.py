"""The warnings that this process has shown on the terminal, kept for its report."""

_MOST = 100  # a node may repeat itself for hours
_shown: dict[str, None] = {}


def note_warning(text: str) -> None:
    """Remember a warning that the user was shown."""
    if len(_shown) < _MOST:
        _shown[text] = None


def shown_warnings() -> tuple[str, ...]:
    """Each of them once, in order."""
    return tuple(_shown)
