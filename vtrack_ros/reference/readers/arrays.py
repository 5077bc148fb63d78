"""Arrays of numbers: NumPy's .npy files, and lists as Python or JSON write them."""

import math
import pathlib
import re
import tokenize

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.io.json_file import MAX_DEPTH, MAX_VALUES
from vtrack_ros.io.table import Table
from vtrack_ros.reference.path import MAX_POINTS
from vtrack_ros.reference.readers import MAX_BYTES
from vtrack_ros.reference.readers.columns import path_in_table
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

NPY_MAGIC = b"\x93NUMPY"
MAX_COLUMNS = 1000
_WIDEST_ROW = 8  # numbers; two to four longer rows are a path's columns
_WRAPPER = r"\b(?:np\.|numpy\.)?(?:array|float\d\d)(?=\()"
_OPENING = re.compile(
    rf"(?:[\w.]+ *= *)?(?:(?:{_WRAPPER})?[\[(]\s*){{1,{MAX_DEPTH}}}"
    r"[-+]?[\d.]+(?:[eE][-+]?\d+)?\)?(?:\s*,\s*|\s+)[-+.\dn]"
)


def read_npy(file: pathlib.Path, settings: PathSettings) -> RawPath:
    """A NumPy array of numbers, or of records with named fields. Objects are never unpickled."""
    try:
        if file.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")
        # A mapped file takes no memory for the shape that its header claims.
        array = np.load(file, mmap_mode="r", allow_pickle=False)
    except (
        ValueError,
        OSError,
        EOFError,
        OverflowError,
        SyntaxError,
        TypeError,
        RecursionError,
        tokenize.TokenError,
    ) as error:
        cause = str(error).partition("\n")[0]
        if "Python objects" in cause:
            cause = "it holds pickled Python objects, which are never loaded; save plain numbers"
        elif "mmap length" in cause:
            cause = "it is cut off, or claims more numbers than it has"
        raise InputError(f"{file}: cannot be read as a NumPy array: {cause[:200]}") from None
    names = [it for it in array.dtype.names or () if array.dtype[it].kind in "fiu"]
    if not names and array.dtype.kind not in "fiu":
        raise InputError(f"{file}: holds {brief(str(array.dtype))}, but a path needs real numbers")
    if array.size * max(len(names), 1) > 2 * MAX_VALUES:
        raise InputError(f"{file}: holds more than the limit of {2 * MAX_VALUES} values")
    with np.errstate(all="ignore"):
        values = np.stack([array[name] for name in names], -1) if names else array
        table = table_of(np.array(values, float), str(file), names or None)
    return path_in_table(table, "NumPy array", settings)


def is_bracketed(head: str) -> bool:
    """Whether the text begins with numbers in brackets, and has no keys or strings."""
    return bool(_OPENING.match(head)) and not re.search("[{:\"']", re.sub("#.*", "", head))


def read_bracketed(text: str, source: str, settings: PathSettings) -> RawPath:
    """Points that each stand in brackets, as in `[(0, 0), (5, 0)]` or a printed NumPy array."""
    if sum(map(text.count, ",[(")) > MAX_VALUES:
        raise InputError(f"{source}: holds more than the limit of {MAX_VALUES} values")
    comments = re.findall("#(.*)", text[:65_536])
    text = re.sub(r"\b(?:np|numpy)\.float\d\d\(([^()]{1,40})\)", r"\1", re.sub("#.*", "", text))
    text = re.sub(rf"\A[\s\ufeff]*(?:[\w.]+ *=)?|{_WRAPPER}|dtype=[\w.]+", "", text)
    text = text.translate(str.maketrans("()", "[]"))
    rows: list[list[float]] = []
    depth, opened = 0, False
    for piece in re.finditer(r"[\[\]]|[^\[\]]+", text):
        found = piece.group()
        depth += (found == "[") - (found == "]")
        if depth > MAX_DEPTH:
            raise InputError(f"{source}: nesting is deeper than the limit of {MAX_DEPTH}")
        if found not in "[]" and found.strip(",; \t\n"):
            place = f"{source}, point {len(rows) + 1}"
            if not opened or text[piece.end() : piece.end() + 1] == "[":
                raise InputError(f"{place}: {brief(found.strip())} is no point in brackets")
            for row in filter(str.strip, found.replace(",", " ").split(";")):  # as in MATLAB
                rows.append([_number(cell, place) for cell in row.split()])
        opened = found == "["
    if depth:
        raise InputError(f"{source}: its brackets do not match; is it cut off?")
    table = table_of(rectangular(rows, source), source)
    table.preamble = comments
    return path_in_table(table, "list", settings)


def _number(cell: str, place: str) -> float:
    try:
        return float(cell)
    except ValueError:
        raise InputError(f"{place}: {brief(cell)} is not a number") from None


def rectangular(rows: list[list[float]], source: str) -> Array:
    """The rows as one array, if they are of one length."""
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{source}, point {number}: has {len(row)} values, but the first {len(rows[0])}"
            )
    return np.array(rows, float)


def table_of(values: Array, source: str, labels: list[str] | None = None) -> Table:
    """An array with a row for each point, or a column for each, or a matrix for each pose."""
    shape, doubts = values.shape, []
    values = values.squeeze()
    if values.ndim == 3 and values.shape[1:] in ((3, 4), (4, 4)):
        values = values.reshape(len(values), math.prod(values.shape[1:]))
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"{source}: expected a row for each of two points or more, but the shape is {shape}"
        )
    if labels is None and len(values) <= 4 and values.shape[1] > _WIDEST_ROW:
        values = values.T
        doubts.append(f"its shape is {shape}, so each column was read as a point")
    if len(values) > MAX_POINTS or values.shape[1] > MAX_COLUMNS:
        raise InputError(
            f"{source}: its shape {shape} is beyond the limit of {MAX_POINTS} points of "
            f"{MAX_COLUMNS} values"
        )
    finite = np.where(np.isfinite(values), values, np.nan)
    return Table(source, labels, finite, range(1, len(values) + 1), counted="point", doubts=doubts)
