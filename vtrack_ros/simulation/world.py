"""The simulated side of the loop: plant, sensors, clock and referee."""

from vtrack_ros.core.values import Command, Odometry, State, seconds
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.scenario.start import start_state
from vtrack_ros.settings import (
    OdometrySettings,
    PlantSettings,
    SensorSettings,
    StartSettings,
    TrackerSettings,
)
from vtrack_ros.simulation.plant import SingleTrackPlant
from vtrack_ros.simulation.referee import Referee
from vtrack_ros.simulation.sensors import Sensors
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


def _plant(vehicle: Vehicle, settings: PlantSettings, start: State) -> SingleTrackPlant:
    if settings.model == "multibody":
        from vtrack_ros.simulation.multibody import MultibodyPlant  # slow to import

        return MultibodyPlant(vehicle, settings, start)
    return SingleTrackPlant(vehicle, settings, start)
