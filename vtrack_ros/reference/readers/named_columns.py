"""A table's columns by their roles, in SI units, with an account of which were used."""

import numpy as np

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.core.values import Array
from vtrack_ros.io.table import Table
from vtrack_ros.reference.readers.names import UNITS, Name
from vtrack_ros.reference.readers.raw import RawPath


class NamedColumns:
    """Each column that is taken is noted in `raw.columns`, and its index in `used`.

    `stated` has the units that the file's remarks give to roles, each with its remark.
    """

    def __init__(
        self,
        table: Table,
        names: list[Name | None],
        stated: dict[str, tuple[str, str]],
        raw: RawPath,
    ) -> None:
        self.table, self.used = table, set[int]()
        self._raw, self._stated = raw, stated
        self._found: dict[str, list[tuple[int, str | None]]] = {}
        for index, name in enumerate(names):
            # A column without any number counts as absent, unless the path depends on it.
            if name and (
                name.role in ("x", "y") or np.isfinite(self._values(index, name.role)).any()
            ):
                self._found.setdefault(name.role, []).append((index, name.unit))

    def has(self, *roles: str) -> bool:
        """Whether there is a column for each of the roles."""
        return all(role in self._found for role in roles)

    def index(self, role: str) -> int:
        """The first column of that role."""
        return self._found[role][0][0]

    def unit(self, role: str) -> str | None:
        """The unit that the file gives it."""
        return self._found[role][0][1] or self._stated.get(role, (None,))[0]

    def label(self, role: str) -> str:
        """The column, as a message names it."""
        return self.table.name(self.index(role))

    def take(self, role: str, assumed: str | None = None, *, insist: bool = False) -> Array:
        """A column that is needed. It is in the `assumed` unit if it has none, or on `insist`."""
        index, own = self._found[role][0]
        unit = assumed if insist else self.unit(role) or assumed
        if len(self._found[role]) > 1:
            rivals = " and ".join(self.table.name(other) for other, _ in self._found[role][:8])
            self._raw.doubts.append(
                f"{rivals} could each be {role}, and the first was taken; path.columns chooses"
            )
        self.used.update(other for other, _ in self._found[role])
        self._raw.columns[role] = self.label(role) + (f" in {unit}" if unit else "")
        if role == "time" and index in self.table.clocks:
            return self._clock(index, unit)
        try:
            factor = Name(role, unit).factor(self.label(role))
        except InputError as error:
            raise InputError(
                f"{self.table.source}: {error}. Convert it, or give its unit in path.columns"
            ) from None
        if not own and not insist and role in self._stated and role != "y" and factor != 1.0:
            subject = "x and y were" if role == "x" else f"{self.label(role)} was"
            self._raw.doubts.append(
                f"{subject} read in {'inches' if unit == 'in' else unit}, as the file says "
                f"{brief(self._stated[role][1])}; path.columns can give other units"
            )
        return self.table.column(index) * factor

    def hint(self, role: str) -> Array | None:
        """A column that only serves as evidence, if it is there, whole and in a known unit."""
        if not self.has(role) or not np.isfinite(values := self.raw_values(role)).all():
            return None
        unit = self.unit(role)
        if unit is None or self.index(role) in self.table.clocks:
            return values
        return values * UNITS[role][unit] if unit in UNITS[role] else None

    def raw_values(self, role: str) -> Array:
        """The numbers as they stand, with NaN for other cells."""
        return self._values(self.index(role), role)

    def _values(self, index: int, role: str) -> Array:
        values = self.table.values[:, index]
        if role == "time" and index in self.table.clocks:
            return np.where(np.isfinite(values), values, self.table.clocks[index])
        return values

    def _clock(self, index: int, unit: str | None) -> Array:
        """Two parts are minutes and seconds, unless the header says hours."""
        seconds = self._values(index, "time")
        for row in np.flatnonzero(np.isnan(seconds))[:1]:
            raise InputError(f"{self.table.place(row)}: {self.label('time')} is not a time")
        hours = unit == "h" and self.table.first_text[index][1].count(":") == 1
        self._raw.columns["time"] = f"{self.label('time')} as {'h:mm' if hours else '[h:]m:ss'}"
        return seconds * (60 if hours else 1)
