"""Text to columns of numbers: finds the separator, the decimal mark and the header."""

import csv
import math
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.io.cells import clock_seconds, count_numbers, decimal_marks, number

MAX_LINE = 20_000  # characters
_MAX_PREAMBLE = 500  # lines
_SPACES = " "
_SEPARATORS = (";", "\t", "|", ", ", ",", _SPACES)
# A spreadsheet's error in the first cell, such as #N/A, is no comment.
_COMMENT = re.compile(
    r'\s*"?(#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|#{3,}[,;\t]\s*[-\d])|%|//)'
)
_BLANK = ' \t,;|"\x1a\ufeff'
_NO_SAMPLE = re.compile(r"(?i)|[-+]?(nan|inf)|#?n/?a|null|none|-")
_IsHeader = Callable[[list[str]], bool]


@dataclass
class Table:
    """`values` is (rows, columns), with NaN wherever a cell is not a finite number.

    `line_numbers` count each row's place in the file, in what `counted` names. `preamble` is the
    text above the rows, and `doubts` are guesses that the user should hear of. `clocks` has the
    seconds of the columns that hold times such as 1:30, and `first_text` each column's first cell
    of text, with its place.
    """

    source: str
    labels: list[str] | None
    values: Array
    line_numbers: Sequence[int]
    preamble: list[str] = field(default_factory=list)
    counted: str = "line"
    doubts: list[str] = field(default_factory=list)
    clocks: dict[int, Array] = field(default_factory=dict)
    first_text: dict[int, tuple[int, str]] = field(default_factory=dict)
    _first_bad: dict[int, str] = field(default_factory=dict)

    def name(self, index: int) -> str:
        """A column, as a message names it."""
        label = self.labels[index] if self.labels else ""
        return brief(label) if label else f"column {index + 1}"

    def place(self, row: int) -> str:
        """The file and a row's place in it, as a message begins."""
        return f"{self.source}, {self.counted} {self.line_numbers[row]}"

    def note_bad_cell(self, row: int, index: int, cell: str) -> None:
        """Keep the text of a cell that is no finite number, for the messages."""
        self._first_bad.setdefault(index, cell)
        if not _NO_SAMPLE.fullmatch(cell):
            self.first_text.setdefault(index, (row, cell))

    def is_numeric(self, index: int) -> bool:
        """Whether the column holds numbers, as against text or nothing."""
        return bool(np.isfinite(self.values[:, index]).mean() >= 0.5)

    def column(self, index: int) -> Array:
        """A column that is needed, so that every cell must be a number."""
        values = self.values[:, index]
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            cell = self._first_bad.get(index, str(values[bad[0]]))
            found = f"is {brief(cell)}, not a finite number" if cell else "is empty"
            raise InputError(f"{self.place(bad[0])}: {self.name(index)} {found}")
        return values

    def samples(self, index: int) -> Array:
        """A column in which a cell may be empty or say "not a number", but not be other text."""
        if index in self.first_text:
            row, cell = self.first_text[index]
            raise InputError(
                f"{self.place(row)}: {self.name(index)} is {brief(cell)}, not a number"
            )
        return self.values[:, index]


def parse_table(
    text: str,
    source: str,
    max_rows: int,
    is_header: _IsHeader,
    is_unit: Callable[[str], bool],
    *,
    sparse: bool = False,
) -> Table:
    """The table in `text`. `source` names it in errors.

    The caller knows the names: `is_header` says whether a line's cells name the columns that it
    needs, and `is_unit` whether a cell is a unit. A row of units under the header is added to its
    names, in brackets. In a `sparse` table the last columns may be empty in most rows.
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
    if labels is None:  # names that the caller does not know, perhaps with units below them
        above = rows[max(start - 2, 0) : start]
        if len(above) == 2 and not _are_units(lines[above[1]], separator, is_unit):
            del above[0]
        for at in above:
            if len(names := _split(lines[at], separator)) == width:
                labels, header_at = names, at
                break
    if labels is not None:
        below = lines[header_at + 1 : rows[start]]
        labels = _with_units(labels, below, separator, is_unit)
    if labels is None and _split(lines[rows[start]], separator) == [str(i) for i in range(width)]:
        start += "." in lines[rows[min(start + 1, len(rows) - 1)]]  # a data frame's own header
    repeat = lines[header_at].strip() if header_at >= 0 else None
    rows = [at for at in rows[start:] if lines[at].strip() != repeat]

    body, numbers = [lines[at] for at in rows], [at + 1 for at in rows]
    # A header with more than names, as `x y in feet`, is a remark too.
    wordy = labels is not None and (len(labels) != width or " #" in lines[header_at])
    preamble = [line for at, line in enumerate(lines[: rows[0]]) if wordy or at != header_at]
    table = Table(source, labels, np.empty(0), numbers, preamble)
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


def _bare(line: str) -> str:
    return re.sub(r"^[ \ufeff]*(#+|%|//)? *", "", line)


def _are_units(line: str, separator: str, is_unit: Callable[[str], bool]) -> bool:
    return any(map(is_unit, _split(line, separator)))


def _with_units(
    labels: list[str], lines: list[str], separator: str, is_unit: Callable[[str], bool]
) -> list[str]:
    """The names, each with what a row of units among `lines` has under it."""
    for line in lines:
        commented = bool(_COMMENT.match(line))
        bare = re.sub(r"(?i)^units?\s*[:=] *", "", _bare(line) if commented else line)
        for mark in (separator, *_SEPARATORS) if commented else (separator,):
            units = _split(bare, mark)
            # Empty cells keep the others in place; with spaces there are none, so all are needed.
            fits = len(units) == len(labels) or (mark != _SPACES and mark in bare)
            short = all(len(unit.split()) <= 1 or is_unit(unit) for unit in units)
            if fits and short and len(units) <= len(labels) and any(map(is_unit, units)):
                units += [""] * (len(labels) - len(units))
                return [
                    f"{label} ({unit.strip('()[] ')})" if unit.strip("-()[] ") else label
                    for label, unit in zip(labels, units, strict=True)
                ]
    return labels


def _dialect(sample: list[str], source: str) -> tuple[str, int]:
    """The separator that makes most of the cells numbers, and the usual count of cells."""
    best: tuple[tuple[float, float], str, int] | None = None
    for separator in _SEPARATORS:
        split = (_split(line.partition(" #")[0], separator) for line in sample)
        rows = [(cells, count) for cells in split if (count := count_numbers(cells)) >= 2]
        if rows:
            share = statistics.median(count / len(cells) for cells, count in rows)
            score = (round(len(rows) / len(sample), 1), share)
            if best is None or score > best[0]:
                widths = statistics.multimode(len(cells) for cells, _ in rows)
                best = (score, separator, max(widths))
    if best is None:
        raise InputError(
            f"{source}: found no rows with two numbers or more; expected a table, a bag or, "
            "for a path, another of the formats in docs/paths.md"
        )
    return best[1:]


def _header(
    lines: list[str], candidates: list[int], separator: str, width: int, is_header: _IsHeader
) -> tuple[list[str] | None, int]:
    """The line above the numbers that best names what the caller needs, and its index."""
    headers = []
    for at in candidates:
        line = _bare(lines[at])
        commented, cells = bool(_COMMENT.match(lines[at])), _split(line, separator)
        if not commented and count_numbers(cells) == len(cells) == width:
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
    count = count_numbers(cells)
    if labels is not None:
        return count > 0
    return count >= max(2, 0.7 * len(cells)) or (len(cells) == width and 2 * count >= width)


def _numbers(body: list[str], separator: str, width: int, table: Table) -> Array:
    sample = [_split(line, separator) for line in body[:: max(len(body) // 100, 1)]]
    marks, table.doubts = decimal_marks(sample, width, separator)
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
        extra = count_numbers(cells[width:]) if len(table.labels or ()) < len(cells) else 0
        ends_early = separator == _SPACES or body[row].count(separator) < width - 1
        if extra or (row and len(cells) < width and ends_early):
            cause = "the row is cut off" if len(cells) < width else "is a separator out of place?"
            raise InputError(
                f"{table.place(row)}: has {len(cells)} values where "
                f"the other rows have {width}; {cause}"
            )
        numbers = [number(cell, mark) for cell, mark in zip(cells, marks, strict=False)]
        values[row, : len(numbers)] = numbers
        if row == 0:
            short = len(numbers) if ends_early else width
        if not math.isfinite(sum(numbers)) or len(numbers) < width:
            for index in np.flatnonzero(~np.isfinite(values[row, : width if row else short])):
                cell = cells[index] if index < len(cells) else ""
                table.note_bad_cell(row, int(index), cell)
                if ":" in cell and math.isfinite(seconds := clock_seconds(cell)):
                    if index not in table.clocks:
                        table.clocks[int(index)] = np.full(len(body), np.nan)
                    table.clocks[int(index)][row] = seconds
    if len(values) > 1:  # a short first row, as Autoware writes it, takes the rest from the second
        values[0, short:] = values[1, short:]
    return np.where(np.isfinite(values), values, np.nan)


def _check_last_cell(body: list[str], separator: str, table: Table) -> None:
    """A file that ends in mid-number has no last line end, and fewer decimals than all before."""
    ends = [re.search(r"[.,]\d*$|$", _split(line, separator)[-1]) for line in body[-30:]]
    *usual, last = (len(end.group()) if end else 0 for end in ends)
    if len(usual) >= 10 and min(usual) == max(usual) >= 4 and last < usual[0]:
        raise InputError(
            f"{table.place(-1)}: the last number is cut off; "
            "if it is whole, end it with a line break"
        )


def _aligned(labels: list[str], table: Table) -> list[str]:
    width = table.values.shape[1]
    if len(labels) == width - 1 and (np.diff(table.values[:, 0]) == 1).all():
        return ["", *labels]  # the index column has no name
    whole = (table.values == np.round(table.values)).all()
    if len(labels) < width and whole:
        raise InputError(
            f"{table.place(0)}: has {width} values under "
            f"{len(labels)} names; if its commas are decimal marks, separate with semicolons"
        )
    return (labels + [""] * width)[:width]
