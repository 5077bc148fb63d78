"""The simulated side of the loop: plant, sensors, clock and referee."""

import math

from vtrack_ros.core.values import Command, Odometry, State, seconds
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.start import start_state
from vtrack_ros.scenario.touches import TouchWatch
from vtrack_ros.settings import (
    OdometrySettings,
    PlantSettings,
    SensorSettings,
    StartSettings,
    TrackerSettings,
)
from vtrack_ros.simulation.lidar import Lidar
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.simulation.referee import Referee
from vtrack_ros.simulation.sensors import Sensors
from vtrack_ros.surroundings.outline import Outline
from vtrack_ros.surroundings.scan import Scan
from vtrack_ros.vehicle.parameters import Vehicle


class World:
    """Each period: `sense`, `command`, `advance`, until the referee has a verdict.

    `truth` is the centre of gravity; `base` is how far ahead of it `base_link` lies.
    """

    def __init__(self, scenario: Scenario) -> None:
        settings, route = scenario.settings, scenario.route()
        self.nanoseconds = 0
        self.period_ns = round(1e9 * settings[TrackerSettings].period)
        self.base = scenario.vehicle.position_of(settings[OdometrySettings].point)
        self.truth = start_state(route, settings[StartSettings])
        self.plant = _plant(scenario.vehicle, settings[PlantSettings], self.truth)
        self.referee = Referee(route, settings)
        self.referee.observe(self.truth)
        self._sensors = Sensors(settings[SensorSettings], scenario.seed)
        self.lidar: Lidar | None = None
        self._touches: TouchWatch | None = None
        if scenario.has_surroundings:
            self._surround(scenario)

    def _surround(self, scenario: Scenario) -> None:
        car, settings, boxes = scenario.vehicle, scenario.settings, scenario.boxes
        self.lidar = Lidar(car, scenario.map, boxes, settings[SensorSettings], scenario.seed)
        self._touches = TouchWatch(scenario)
        last_gone = max((box.vanishes for box in boxes if box.vanishes < math.inf), default=0.0)
        self.referee.allow(Outline.of(car, settings).max_detour, last_gone)
        self._judge_touches(self._touches)

    def scan(self) -> Scan | None:
        """The scan that arrives this period, if any. Call it once a period."""
        return self.lidar.deliver(self.truth.moved(self.base)) if self.lidar else None

    def sense(self) -> Odometry | None:
        """The odometry that arrives this period, if any. Call it once a period."""
        return self._sensors.deliver(self.truth.moved(self.base))

    def command(self, command: Command) -> None:
        """Hand the plant a command."""
        self.plant.command(command)

    def place(self, x: float, y: float, yaw: float) -> None:
        """Put `base_link` there, at rest."""
        state = State(self.plant.state.t, x, y, yaw, 0.0).moved(-self.base)
        self.plant.place(state)
        self.referee.excuse(state)

    def advance(self) -> None:
        """Let one period pass."""
        self.nanoseconds += self.period_ns
        self.plant.advance(seconds(self.nanoseconds))
        self.truth = self.plant.state
        self.referee.observe(self.truth)
        if self._touches:
            self._judge_touches(self._touches)

    def _judge_touches(self, touches: TouchWatch) -> None:
        touches.observe(self.truth.t, self.truth.x, self.truth.y, self.truth.yaw)
        self.referee.verdict = touches.verdict or self.referee.verdict


def _plant(vehicle: Vehicle, settings: PlantSettings, start: State) -> SingleTrackPlant:
    if settings.model == "multibody":
        from vtrack_ros.simulation.multibody import MultibodyPlant  # slow to import

        return MultibodyPlant(vehicle, settings, start)
    return SingleTrackPlant(vehicle, settings, start)
