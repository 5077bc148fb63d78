"""The sheets of an .xlsx workbook, each as the text of a table."""

import re
import zipfile
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from vtrack_ros.core.errors import InputError
from vtrack_ros.io.xml_file import XmlReader

MAX_CELLS = 20_000_000
MAX_TEXT = 300 * 10**6  # characters
_LABEL = 200  # characters kept of a cell
_XML = (b"<", b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether the archive is an .xlsx or .xlsm file."""
    return "xl/workbook.xml" in archive.namelist()


def read_sheets(file: Path, archive: zipfile.ZipFile) -> dict[str, str]:
    """Each visible sheet that has cells, by its name, with tabs between them and a line a row.

    A formula gives the value that was saved with it, and is never run.
    """
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    _check_size(file, archive)
    try:
        with file.open("rb") as stream:  # by its name, the library would go by the ending
            book = CalamineWorkbook.from_filelike(stream)
        names = [it.name for it in book.sheets_metadata if it.visible == SheetVisibleEnum.Visible]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        return {
            name: "\n" * sheet.start[0] + _as_text(sheet.to_python())
            for name, sheet in sheets.items()
            if sheet.start is not None
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"{file}: cannot be read as a workbook: {error}") from None


class _Extent(XmlReader):
    """Measures a part of a workbook. The library fills a sheet out to its furthest cell."""

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.rows = self.columns = self.shared = self.longest = 0
        self._row = self._column = self._length = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "row":
            self._row, self._column = self._count(attributes.get("r")) or self._row + 1, 0
        elif name == "c" and "sheetData" in self.open:
            letters, digits = re.findall(r"(\D*)(.*)", attributes.get("r", "").upper())[0]
            column = 0
            for letter in letters[:8]:
                column = 26 * column + max(ord(letter) - ord("@"), 1)
            self._column = column or self._column + 1
            self.rows = max(self.rows, self._count(digits) or self._row, 1)
            self.columns = max(self.columns, self._column)
            self.shared += attributes.get("t") == "s"
        elif name == "sst":
            self._count(attributes.get("uniqueCount"))
        elif name == "si":
            self._length = 0

    def end(self, name: str, text: str) -> None:
        if name == "t" and "si" in self.open:
            self._length += len(text)
            self.longest = max(self.longest, self._length)

    def _count(self, text: str | None) -> int:
        if text and not (re.fullmatch("[0-9]{1,9}", text) and int(text) <= MAX_CELLS):
            raise self.error(f"has a row or a count beyond the limit of {MAX_CELLS} cells")
        return int(text or 0)


def _check_size(file: Path, archive: zipfile.ZipFile) -> None:
    parts = []
    for member in archive.infolist():
        with archive.open(member) as stream:
            if member.filename.endswith(".vml") or not stream.read(64).lstrip().startswith(_XML):
                continue
            stream.seek(0)
            parts.append(_Extent(f"{file}, part {member.filename}"))
            parts[-1].read(stream)
    if sum(part.rows * part.columns for part in parts) > MAX_CELLS:
        raise InputError(f"{file}: its sheets span more than the limit of {MAX_CELLS} cells")
    if sum(it.shared for it in parts) * max((it.longest for it in parts), default=0) > MAX_TEXT:
        raise InputError(f"{file}: its cells hold more text than the limit of {MAX_TEXT:,}")


def _as_text(rows: Sequence[Sequence[Any]]) -> str:
    lines = ["\t".join(map(_cell, row)) for row in rows]
    counts = len(rows) > 1 and list(rows[0]) == list(range(len(rows[0])))
    if counts and any(
        type(it) is float and it % 1 for row in rows[1:3] for it in row
    ):  # a data frame's own header
        lines[0] = lines[0].replace(".0", "")
    return "\n".join(lines) + "\n"


def _cell(value: Any) -> str:
    """Every number gets a decimal point, so that none can pass for thousands."""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    if type(value) is date:  # midnight
        return f"{value} 00:00:00"
    if type(value) in (int, float):
        return repr(float(value))
    return " ".join(str(value)[:_LABEL].replace('"', " ").split())
