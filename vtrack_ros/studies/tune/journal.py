"""Every run of a search, saved as it ends. A search that is replayed against it resumes."""

import fcntl
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from vtrack_ros.core.errors import InputError
from vtrack_ros.studies.tune.objectives import Measures

FORMAT_VERSION = 1
NAME = "journal.jsonl"
CODE = "code"  # the key among the inputs of what `code_digest` gives
BUDGET = "budget"  # that of the one input which may grow, and of the lines that record its growth
_REMEDY = "choose another --out, or give --force to start afresh"


class Journal:
    """Measures by the settings that were tried and the case's number; in `file` too, if given.

    `budgets` are those that a resumed search has had, the first one first.
    """

    def __init__(self, file: IO[bytes] | None = None) -> None:
        self._file = file
        self._known: dict[str, Measures] = {}
        self.budgets: list[int] = []

    def __len__(self) -> int:
        return len(self._known)

    def find(self, values: Mapping[str, Any], case: int) -> Measures | None:
        """What that run measured, if it has been done."""
        return self._known.get(_key(values, case))

    def add(self, values: Mapping[str, Any], case: int, measures: Measures) -> None:
        """Save a run."""
        self._known[_key(values, case)] = measures
        self._append({"settings": values, "case": case, "measures": asdict(measures)})

    def begin(self, inputs: Mapping[str, Any]) -> None:
        """Start the file with what decides the search."""
        self._append({"format_version": FORMAT_VERSION, "inputs": inputs})

    def resume(self, inputs: Mapping[str, Any]) -> None:
        """Load the file, which must be of the same `inputs`, or of a smaller budget.

        Damaged lines are run again.
        """
        assert self._file is not None
        self._file.seek(0)
        first, *lines = self._file.read().split(b"\n")
        self.budgets = [_check_header(self._file.name, first, inputs)]
        for line in lines:
            try:
                entry = json.loads(line)
                if BUDGET in entry:
                    self.budgets.append(int(entry[BUDGET]))
                    continue
                self._known[_key(entry["settings"], entry["case"])] = Measures(**entry["measures"])
            except (ValueError, KeyError, TypeError):
                continue
        if inputs[BUDGET] < self.budgets[-1]:
            raise InputError(
                f"{self._file.name}: is of a search with a budget of {self.budgets[-1]} runs, "
                f"which can only grow; {_REMEDY}"
            )
        if not lines or lines[-1]:  # the last line was cut off
            self._file.write(b"\n")
        if inputs[BUDGET] > self.budgets[-1]:
            self._append({BUDGET: inputs[BUDGET]})

    def _append(self, entry: Mapping[str, Any]) -> None:
        if self._file is not None:
            self._file.write(json.dumps(entry).encode() + b"\n")
            self._file.flush()


def is_journal(file: Path) -> bool:
    """Whether a search wrote the file. One that was killed at its very start leaves it empty."""
    with file.open("rb") as stream:
        return re.match(rb'\Z|{"format_version": \d+, "inputs": {', stream.read(64)) is not None


@contextmanager
def open_journal(folder: Path | None, inputs: Mapping[str, Any], force: bool) -> Iterator[Journal]:
    """The folder's journal, or with `force` a new one; without a folder, one in memory."""
    if folder is None:
        yield Journal()
        return
    path = folder / NAME
    try:
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another search is still writing there") from None
        journal = Journal(file)
        if force or not path.stat().st_size:
            file.truncate(0)
            journal.begin(inputs)
        else:
            journal.resume(inputs)
        yield journal


def _key(values: Mapping[str, Any], case: int) -> str:
    return json.dumps([values, case], sort_keys=True)


def _check_header(name: str, line: bytes, inputs: Mapping[str, Any]) -> int:
    """The search's first budget, if all its other inputs are these."""
    try:
        header = json.loads(line)
        version, saved = header["format_version"], dict(header["inputs"])
        budget = int(saved[BUDGET])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{name}: is not the journal of a search; {_REMEDY}") from None
    if version != FORMAT_VERSION:
        raise InputError(f"{name}: has format_version {version}, not {FORMAT_VERSION}; {_REMEDY}")
    wanted = json.loads(json.dumps(inputs))
    if saved.get(CODE) != wanted[CODE]:
        raise InputError(
            f"{name}: was written with another version of vtrack, of the controller or of their "
            f"libraries, whose runs may differ from today's; {_REMEDY}"
        )
    if changed := [key for key in wanted if key != BUDGET and saved.get(key) != wanted[key]]:
        raise InputError(f"{name}: is of a search that differs in {', '.join(changed)}; {_REMEDY}")
    return budget
