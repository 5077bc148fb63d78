"""Turns a bag's serialised messages into objects, by one channel's definition at a time."""

import contextlib
import re
from functools import cache
from typing import Any

from vtrack_ros.io.bags.storage import Channel
from vtrack_ros.io.resources import interfaces_dir

SERIALIZATIONS = ("cdr", "ros1")
_IDL_HEADING = re.compile(r"^=+\nIDL: .*\n", re.MULTILINE)


@cache
def typestore() -> Any:
    """Jazzy's message types, and ackermann_msgs."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    types = {}
    for file in (interfaces_dir() / "ackermann_msgs").glob("msg/*.msg"):
        types.update(get_types_from_msg(file.read_text(), f"ackermann_msgs/msg/{file.stem}"))
    store.register(types)
    return store


def decode(channel: Channel, data: bytes) -> Any:
    """A message by the bag's own definition of its type, or else by the standard one."""
    own = _store_of(channel.type, channel.definition)
    if channel.serialization == "ros1" and own:
        return own.deserialize_ros1(data, channel.type)
    store = own or typestore()
    if channel.type not in store.fielddefs:
        raise ValueError(f"the bag has no usable definition of {channel.type}")
    return store.deserialize_cdr(data, channel.type)


@cache
def _store_of(kind: str, definition: bytes) -> Any:
    """The types that a definition holds. None unless it is .msg or IDL text, and complete."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    with contextlib.suppress(Exception):  # The parser has no one error for text that is not ROS's.
        text, types = definition.decode(), {}
        if _IDL_HEADING.match(text) or re.search(r"^\s*module \w+\s*{", text, re.MULTILINE):
            for part in filter(str.strip, _IDL_HEADING.split(text)):
                types.update(get_types_from_idl(re.sub(r"(?m)^#include.*$", "", part)))
        elif text.strip():
            types = get_types_from_msg(text, kind)
        store = get_typestore(Stores.EMPTY)
        store.register(types)
        store.get_msgdef(kind)
        return store
    return None
