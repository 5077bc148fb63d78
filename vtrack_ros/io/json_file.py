"""JSON as plain data: no repeated keys, and bounded size and nesting."""

import json
import re
from typing import Any

from vtrack_ros.core.errors import InputError, brief

MAX_DEPTH = 32
MAX_VALUES = 10_000_000
_SPACE = re.compile(r"[\s\ufeff]*")


class NotJson(InputError):
    """The text breaks JSON's syntax, as against a limit."""


def parse_all(text: str, source: str) -> list[Any]:
    """The values that follow one another in `text`: one, or many as in JSON Lines."""
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise InputError(f"{source}: holds more than the limit of {MAX_VALUES} values")

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            repeated = next(a for a, b in zip(keys, keys[1:], strict=False) if a == b)
            raise InputError(f"{source}: the key {brief(repeated)} is repeated; keep one")
        return found

    # Whole numbers are floats too, so that none is too large to become one later.
    decoder, at = json.JSONDecoder(object_pairs_hook=mapping, parse_int=float), 0
    values = []
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            value, at = decoder.raw_decode(text, space.end())
            values.append(value)
        _check_depth(values)
    except json.JSONDecodeError as error:
        raise NotJson(
            f"{source}, line {error.lineno}: is not valid JSON, or is cut off: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError(f"{source}: nesting is deeper than the limit of {MAX_DEPTH}") from None
    return values


def _check_depth(level: list[Any]) -> None:
    for _ in range(MAX_DEPTH + 1):
        inner = (
            it.values() if type(it) is dict else it for it in level if type(it) in (dict, list)
        )
        level = [child for children in inner for child in children]
    if level:
        raise RecursionError
