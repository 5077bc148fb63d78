"""Text to columns of numbers: finds the separator, the decimal mark and the header."""

import csv
import math
import re
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array

MAX_LINE = 20_000  # characters
_MAX_PREAMBLE = 500  # lines
_SPACES = " "
_SEPARATORS = (";", "\t", "|", ", ", ",", _SPACES)
# A spreadsheet's error in the first cell, such as #N/A, is no comment.
_COMMENT = re.compile(
    r'\s*"?(#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|#{3,}[,;\t]\s*[-\d])|%|//)'
)
_BLANK = ' \t,;|"\x1a\ufeff'
_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)?")
_NO_SAMPLE = re.compile(r"(?i)|[-+]?(nan|inf)|#?n/?a|null|none|-")
_IsHeader = Callable[[list[str]], bool]


@dataclass
class Table:
    """`values` is (rows, columns), with NaN wherever a cell is not a finite number."""

    source: str
    labels: list[str] | None
    values: Array
    line_numbers: list[int]
    preamble: list[str]
    _first_bad: dict[int, str] = field(default_factory=dict)
    _first_text: dict[int, tuple[int, str]] = field(default_factory=dict)

    def is_numeric(self, index: int) -> bool:
        """Whether the column holds numbers, as against text or nothing."""
        return bool(np.isfinite(self.values[:, index]).mean() >= 0.5)

    def column(self, index: int) -> Array:
        """A column that is needed, so that every cell must be a number."""
        values = self.values[:, index]
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            name = brief(self.labels[index]) if self.labels else f"column {index + 1}"
            cell = self._first_bad.get(index, str(values[bad[0]]))
            found = f"is {brief(cell)}, not a finite number" if cell else "is empty"
            raise InputError(f"{self.source}, line {self.line_numbers[bad[0]]}: {name} {found}")
        return values

    def samples(self, index: int) -> Array:
        """A column in which a cell may be empty or say "not a number", but not be other text."""
        cell = self._first_text.get(index)
        if cell is not None:
            name = brief(self.labels[index]) if self.labels else f"column {index + 1}"
            raise InputError(
                f"{self.source}, line {cell[0]}: {name} is {brief(cell[1])}, not a number"
            )
        return self.values[:, index]


def parse_table(
    text: str,
    source: str,
    max_rows: int,
    is_header: _IsHeader,
    understand: Callable[[str], object],
    *,
    sparse: bool = False,
) -> Table:
    """The table in `text`. `source` names it in errors.

    The caller knows the names: `is_header` says whether a line's cells name the columns that it
    needs, and `understand` is true of a name that it can read, with its unit. In a `sparse` table
    the last columns may be empty in most rows.
    """
    if text.count("\n") > 3 * max_rows:
        raise InputError(f"{source}: has more than the limit of {max_rows} points")
    lines = text.replace("\u2212", "-").replace("\xa0", " ").replace("\u202f", " ").split("\n")
    if max(map(len, lines)) > MAX_LINE:
        raise InputError(f"{source}: has a line longer than the limit of {MAX_LINE} characters")
    filled = [at for at, line in enumerate(lines) if line.strip(_BLANK)]
    plain = [at for at in filled if not _COMMENT.match(lines[at])]
    if len(plain) > max_rows + _MAX_PREAMBLE:
        raise InputError(f"{source}: has more than the limit of {max_rows} points")
    sample = [lines[at] for at in plain[:: max(len(plain) // 60, 1)] if re.search(r"\d", lines[at])]
    separator, width = _dialect(sample, source)
    labels, header_at = _header(lines, filled[:_MAX_PREAMBLE], separator, width, is_header)
    if sparse and labels and separator != _SPACES:
        width = max(width, len(labels))

    rows = [at for at in plain if at > header_at]
    start = next(
        (i for i, at in enumerate(rows) if _is_data(lines[at], separator, width, labels)), None
    )
    if start is None:
        raise InputError(f"{source}: has a header, but no rows of numbers under it")
    if start and len(above := _split(lines[rows[start - 1]], separator)) >= 2:
        if labels is None and len(above) == width:
            labels, header_at = above, rows[start - 1]
        elif labels is not None and len(above) == len(labels):  # a row of units
            both = [f"{label} {unit}" for label, unit in zip(labels, above, strict=True)]
            labels = [
                new if understand(new) else old for old, new in zip(labels, both, strict=True)
            ]
    if labels is None and _split(lines[rows[start]], separator) == [str(i) for i in range(width)]:
        start += "." in lines[rows[min(start + 1, len(rows) - 1)]]  # a data frame's own header
    repeat = lines[header_at].strip() if header_at >= 0 else None
    rows = [at for at in rows[start:] if lines[at].strip() != repeat]

    body, numbers = [lines[at] for at in rows], [at + 1 for at in rows]
    table = Table(source, labels, np.empty(0), numbers, lines[: rows[0]])
    table.values = _numbers(body, separator, width, table)
    if rows[-1] == len(lines) - 1:
        _check_last_cell(body, separator, table)
    if labels is not None:
        table.labels = _aligned(labels, table)
    return table


def _split(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)
    elif '"' in line and len(separator) == 1:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(cells: list[str]) -> int:
    return sum(
        math.isfinite(_number(cell, ".")) or math.isfinite(_number(cell, ",")) for cell in cells
    )


def _dialect(sample: list[str], source: str) -> tuple[str, int]:
    """The separator that makes most of the cells numbers, and the usual count of cells."""
    best: tuple[tuple[float, float], str, int] | None = None
    for separator in _SEPARATORS:
        split = (_split(line.partition(" #")[0], separator) for line in sample)
        rows = [(cells, count) for cells in split if (count := _count_numbers(cells)) >= 2]
        if rows:
            share = statistics.median(count / len(cells) for cells, count in rows)
            score = (round(len(rows) / len(sample), 1), share)
            if best is None or score > best[0]:
                widths = statistics.multimode(len(cells) for cells, _ in rows)
                best = (score, separator, max(widths))
    if best is None:
        raise InputError(
            f"{source}: found no rows with two numbers or more; expected a table, a bag or, "
            "for a path, GPX or GeoJSON"
        )
    return best[1:]


def _header(
    lines: list[str], candidates: list[int], separator: str, width: int, is_header: _IsHeader
) -> tuple[list[str] | None, int]:
    """The line above the numbers that best names what the caller needs, and its index."""
    headers = []
    for at in candidates:
        line = re.sub(r"^[ \ufeff]*(#+|%|//)? *", "", lines[at])
        commented, cells = bool(_COMMENT.match(lines[at])), _split(line, separator)
        if not commented and _count_numbers(cells) == len(cells) == width:
            break
        splits = [cells, *(_split(line, other) for other in _SEPARATORS)]
        for labels in sorted(splits, key=lambda labels: abs(len(labels) - width)):
            fits = abs(len(labels) - width) <= 1 or (labels is cells and not commented)
            if fits and is_header(labels):
                headers.append((len(labels) == width, not commented, at, labels))
                break
    *_, at, names = max(headers) if headers else (-1, None)
    return names, at


def _is_data(line: str, separator: str, width: int, labels: list[str] | None) -> bool:
    cells = _split(line, separator)
    count = _count_numbers(cells)
    if labels is not None:
        return count > 0
    return count >= max(2, 0.7 * len(cells)) or (len(cells) == width and 2 * count >= width)


def _number(cell: str, decimal: str) -> float:
    if not _NUMBER.fullmatch(cell):
        return math.nan
    whole, mark, fraction = cell.partition(decimal)
    if not whole.lstrip("+-").isdigit() and re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,' ]\d{3})+", whole):
        whole = re.sub(r"[.,' ]", "", whole)  # thousands
    elif decimal == "," and "." in whole:
        return math.nan
    try:
        return float(f"{whole}{'.' if mark else ''}{fraction}")
    except ValueError:
        return math.nan


def _decimal_mark(cells: list[str]) -> str | None:
    """The mark with which more of these cells are numbers; None if that does not decide."""
    point, comma = (sum(math.isfinite(_number(cell, mark)) for cell in cells) for mark in ".,")
    return None if point == comma else "." if point > comma else ","


def _decimal_marks(body: list[str], separator: str, width: int) -> list[str]:
    """Each column's decimal mark: its own, else the table's, else the commoner sign."""
    rows = [_split(line, separator) for line in body[:: max(len(body) // 100, 1)]]
    cells = [cell for row in rows for cell in row]
    commas = sum("," in cell for cell in cells) > sum("." in cell for cell in cells)
    usual = _decimal_mark(cells) or ("," if commas else ".")
    columns = ([row[index] for row in rows if index < len(row)] for index in range(width))
    return [_decimal_mark(column) or usual for column in columns]


def _numbers(body: list[str], separator: str, width: int, table: Table) -> Array:
    marks = _decimal_marks(body, separator, width)
    try:  # a clean table, quickly
        if "," not in marks or ("." not in marks and "," not in separator):
            clean = (
                [line.replace(".", "x").replace(",", ".") for line in body]
                if "," in marks
                else body
            )
            delimiter = None if separator == _SPACES else separator[0]
            values = np.loadtxt(clean, delimiter=delimiter, ndmin=2)
            if values.shape == (len(body), width):
                return np.where(np.isfinite(values), values, np.nan)
    except ValueError:
        pass
    values = np.full((len(body), width), np.nan)
    rows = (_split(line.partition(" #")[0], separator) for line in body)
    for row, cells in enumerate(rows):
        extra = _count_numbers(cells[width:]) if len(table.labels or ()) < len(cells) else 0
        ends_early = separator == _SPACES or body[row].count(separator) < width - 1
        if extra or (row and len(cells) < width and ends_early):
            cause = "the row is cut off" if len(cells) < width else "is a separator out of place?"
            raise InputError(
                f"{table.source}, line {table.line_numbers[row]}: has {len(cells)} values where "
                f"the other rows have {width}; {cause}"
            )
        numbers = [_number(cell, mark) for cell, mark in zip(cells, marks, strict=False)]
        values[row, : len(numbers)] = numbers
        if row == 0:
            short = len(numbers)
        if not math.isfinite(sum(numbers)) or (row and len(numbers) < width):
            for index in np.flatnonzero(~np.isfinite(values[row, : width if row else short])):
                cell = cells[index] if index < len(cells) else ""
                table._first_bad.setdefault(int(index), cell)
                if not _NO_SAMPLE.fullmatch(cell):
                    table._first_text.setdefault(int(index), (table.line_numbers[row], cell))
    if len(values) > 1:  # a short first row, as Autoware writes it, takes the rest from the second
        values[0, short:] = values[1, short:]
    return np.where(np.isfinite(values), values, np.nan)


def _check_last_cell(body: list[str], separator: str, table: Table) -> None:
    """A file that ends in mid-number has no last line end, and fewer decimals than all before."""
    ends = [re.search(r"[.,]\d*$|$", _split(line, separator)[-1]) for line in body[-30:]]
    *usual, last = (len(end.group()) if end else 0 for end in ends)
    if len(usual) >= 10 and min(usual) == max(usual) >= 4 and last < usual[0]:
        raise InputError(
            f"{table.source}, line {table.line_numbers[-1]}: the last number is cut off; "
            "if it is whole, end it with a line break"
        )


def _aligned(labels: list[str], table: Table) -> list[str]:
    width = table.values.shape[1]
    if len(labels) == width - 1 and (np.diff(table.values[:, 0]) == 1).all():
        return ["", *labels]  # the index column has no name
    whole = (table.values == np.round(table.values)).all()
    if len(labels) < width and whole:
        raise InputError(
            f"{table.source}, line {table.line_numbers[0]}: has {width} values under "
            f"{len(labels)} names; if its commas are decimal marks, separate with semicolons"
        )
    return (labels + [""] * width)[:width]
