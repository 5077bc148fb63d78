"""One cell of a table as a number or a time, and the decimal mark that a column uses."""

import contextlib
import math
import re
from datetime import datetime, timezone

_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ]\d{3})+")
_CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):([0-5]\d(?:[.,]\d+)?)")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)([.,]\d+)?(?:Z|([-+]\d\d:\d\d))?")
_MARK_NAMES = {",": "comma", ".": "point"}


def number(cell: str, decimal: str) -> float:
    """The value with `decimal` as the decimal mark and any other between thousands, or NaN."""
    if not _NUMBER.fullmatch(cell):
        return math.nan
    whole, mark, fraction = cell.partition(decimal)
    if not whole.lstrip("+-").isdigit() and _GROUPED.fullmatch(whole):
        whole = re.sub(r"[.,' ]", "", whole)
    elif decimal == "," and "." in whole:
        return math.nan
    try:
        return float(f"{whole}{'.' if mark else ''}{fraction}")
    except ValueError:
        return math.nan


def clock_seconds(cell: str) -> float:
    """The seconds in `m:ss`, in `h:mm:ss`, or since 1970 in an ISO date and time; else NaN."""
    if clock := _CLOCK.fullmatch(cell):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    if date := _DATE.fullmatch(cell):
        day, time, fraction, zone = date.groups("")
        with contextlib.suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(f"{day}T{time}{zone}")
            whole = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
            return whole + float("0" + fraction.replace(",", "."))
    return math.nan


def count_numbers(cells: list[str]) -> int:
    """How many of the cells are numbers, with either decimal mark, or times."""
    return sum(
        math.isfinite(number(cell, "."))
        or math.isfinite(number(cell, ","))
        or math.isfinite(clock_seconds(cell))
        for cell in cells
    )


def decimal_marks(rows: list[list[str]], width: int, separator: str) -> tuple[list[str], list[str]]:
    """Each column's decimal mark: its own, else the table's. Also the doubts about them.

    Where no cell decides, as with `1,500`, the mark is a decimal one, unless the column also has
    hundreds without a mark: 500 is followed by 1500, not by 1.5.
    """
    cells = [cell for row in rows for cell in row]
    columns = [[row[index] for row in rows if index < len(row)] for index in range(width)]
    if usual := _decided_mark(cells):
        return [_decided_mark(column) or usual for column in columns], []
    commas = sum("," in cell for cell in cells) > sum("." in cell for cell in cells)
    mark, other = ",." if commas else ".,"
    unclear = [[it for it in column if mark in it and _GROUPED.fullmatch(it)] for column in columns]
    doubts = []
    if example := next((found[0] for found in unclear if found), None):
        thousands = separator[0] != other and any(
            found and any(re.fullmatch(r"[-+]?[1-9]\d\d", cell) for cell in column)
            for found, column in zip(unclear, columns, strict=True)
        )
        read = f"the {_MARK_NAMES[mark]} in '{example}' was read as"
        if thousands:
            doubts.append(f"{read} a separator of thousands, as other cells have no decimals")
            mark = other
        elif commas and separator != ";":
            doubts.append(f"{read} a decimal mark; if it separates thousands, take it out")
    return [_decided_mark(column) or mark for column in columns], doubts


def _decided_mark(cells: list[str]) -> str | None:
    """The mark with which more of these cells are numbers; None if that does not decide."""
    point, comma = (sum(math.isfinite(number(cell, mark)) for cell in cells) for mark in ".,")
    return None if point == comma else "." if point > comma else ","
