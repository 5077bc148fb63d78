"""Progress along a path as it was given, of a car that rounds the corners too tight for it."""

from vtrack_ros.core.values import State
from vtrack_ros.reference.rounding import round_corners
from vtrack_ros.reference.route import Progress, Route


class ShortcutProgress(Progress):
    """A Progress that is not left behind where the car cuts a hairpin, a hook or a small loop.

    The nearest point of the given path stops at the mouth of such a corner. So a second progress
    follows the rounded path, and this one moves on to its place whenever that is nearer the car.
    """

    def __init__(self, route: Route) -> None:
        super().__init__(route)
        self._rounded = [round_corners(leg, route.least_radius) for leg in route.legs]
        self._guide = Progress(route.along(tuple(it.leg for it in self._rounded)))
        self._guided = False

    def locate(self, state: State, *, first: bool) -> None:
        self._guided = False
        super().locate(state, first=first)
        self._place_guide()

    def next_leg(self) -> None:
        super().next_leg()
        self._place_guide()

    def follow(self, state: State) -> None:
        super().follow(state)
        if not self._guided:
            return
        self._guide.follow(state)
        ahead = self._rounded[self.index].to_given(self._guide.s)
        if ahead > self.s + self.leg.spacing:
            before, distance = (self.s, self.lateral_error, self.heading_error), self.distance
            self.s = ahead
            super().follow(state)
            if self.s < before[0] or self.distance > distance:
                self.s, self.lateral_error, self.heading_error = before

    def _place_guide(self) -> None:
        rounded = self._rounded[self.index]
        self._guided = rounded.leg is not self.leg
        self._guide.carry_over(self._guide.route, self.index, rounded.from_given(self.s))
