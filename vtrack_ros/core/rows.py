"""A log of numbers that kernels read, and that takes no more memory as the drive goes on."""

import numpy as np

from vtrack_ros.core.values import Array


class RecentRows:
    """A table that grows for ever, of which at least the latest `kept` rows stay."""

    def __init__(self, columns: int, kept: int) -> None:
        self._rows, self._kept, self._count = np.zeros((2 * kept, columns)), kept, 0

    def append(self, *row: float) -> None:
        """Add a row."""
        if self._count == 2 * self._kept:
            self._rows[: self._kept], self._count = self._rows[self._kept :], self._kept
        self._rows[self._count] = row
        self._count += 1

    @property
    def rows(self) -> Array:
        """The rows, oldest first."""
        return self._rows[: self._count]
