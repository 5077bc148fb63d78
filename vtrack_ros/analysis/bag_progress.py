"""Reading a bag while telling how far that has got."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from vtrack_ros.io.bags.opening import Bag

OnProgress = Callable[[float], None] | None
_EVERY = 500  # messages


def messages_of(
    bag: Bag, topics: Collection[str], on_progress: OnProgress
) -> Iterator[tuple[str, int, Any]]:
    """As `bag.messages`. `on_progress` gets the share that has been read, from 0 to 1."""
    total = max(sum(bag.topics[name].count for name in set(topics)), 1)
    for count, message in enumerate(bag.messages(topics)):
        if on_progress and count % _EVERY == 0:
            on_progress(min(count / total, 1.0))
        yield message
    if on_progress:
        on_progress(1.0)
