"""Between the wheel angles that controllers plan and the commands that the car takes."""

from vtrack_ros.vehicle.parameters import Vehicle


class SteeringMap:
    """The learned gain and offset of the steering, and the limits that the file sets on commands.

    Learning never widens those limits: a servo may jam beyond them. `vehicle` is the learned one as
    a controller sees it, with a plain steering and the wheel angles and rates that commands reach.
    """

    def __init__(self, file: Vehicle, learned: Vehicle) -> None:
        self.gain, self.offset = learned.steer_gain, learned.steer_offset
        self.max_angle = min(file.max_steer / file.steer_gain, learned.max_steer / self.gain)
        self.max_rate = min(
            file.max_steer_rate / file.steer_gain, learned.max_steer_rate / self.gain
        )
        self.vehicle = learned.model_copy(
            update={
                "steer_gain": 1.0,
                "steer_offset": 0.0,
                "max_steer": self.gain * self.max_angle,
                "max_steer_rate": self.gain * self.max_rate,
            }
        )

    def command(self, wheel_angle: float) -> float:
        """The command that holds the wheels at this angle."""
        return (wheel_angle - self.offset) / self.gain

    def wheel_angle(self, command: float) -> float:
        """The angle at which this command holds the wheels."""
        return self.gain * command + self.offset
