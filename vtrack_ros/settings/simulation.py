"""Settings of the simulated world. No controller reads these."""

from typing import Literal

from vtrack_ros.settings.declaration import Section, setting


class StartSettings(Section):
    """Where the car starts, relative to the path's first point."""

    section = "start"
    lateral_offset: float = setting(0.0, "m", "Distance to the left of the path.", -1000, 1000)
    heading_error: float = setting(0.0, "rad", "Yaw from the path; left is positive.", -3.15, 3.15)
    rolling: bool = setting(False, "", "Start at the profile's speed instead of at rest.")
    manual_time: float = setting(0.0, "s", "A driver steers this long, then hands over.", 0, 1000)
    manual_steer: float = setting(0.0, "rad", "The wheel angle that the driver holds.", -1, 1)


class SimSettings(Section):
    """When a simulation ends."""

    section = "sim"
    duration: float | None = setting(
        None, "s", "End after this long, if the path has not ended. Auto: no limit.", 0.01, 86_400
    )


class PlantSettings(Section):
    """The simulated car, and how it differs from its vehicle file."""

    section = "plant"
    model: Literal["single_track", "multibody"] = setting(
        "single_track", "", "Our own model, or CommonRoad's 29-state model of full-size cars."
    )
    friction: float | None = setting(
        None,
        "",
        "Friction of the road. Auto: the vehicle file's; for `multibody`, its own tyres'.",
        0.02,
        3,
    )
    mass_scale: float = setting(1.0, "", "Scales the vehicle file's mass and inertia.", 0.2, 5)
    stiffness_scale: float = setting(1.0, "", "Scales the file's cornering stiffness.", 0.2, 5)
    steer_offset: float | None = setting(
        None, "rad", "The true wheel angle at a command of 0. Auto: the vehicle file's.", -0.2, 0.2
    )
    steer_gain: float | None = setting(
        None, "", "The true wheel angle per commanded angle. Auto: the vehicle file's.", 0.2, 5
    )
    steer_delay: float | None = setting(
        None, "s", "The steering's true dead time. Auto: the vehicle file's.", 0, 1
    )
    steer_lag: float | None = setting(
        None, "s", "The steering's true time constant. Auto: the vehicle file's.", 0, 2
    )
    max_steer_rate: float | None = setting(
        None, "rad/s", "The steering's true rate limit. Auto: the vehicle file's.", 0.02, 15
    )
    friction_after: float | None = setting(
        None, "", "Friction from `plant.friction_change_time` on. Auto: no change.", 0.02, 3
    )
    friction_change_time: float = setting(10.0, "s", "When the friction changes.", 0, 86_400)
    wind_speed: float = setting(0.0, "m/s", "A steady wind, which pushes the car sideways.", 0, 50)
    wind_direction: float = setting(1.5708, "rad", "Where the wind blows to; 0 is +x.", -6.3, 6.3)
    command_timeout: float = setting(
        0.2, "s", "Brake when no command has come for this long.", 0.01, 10
    )


class SensorSettings(Section):
    """The simulated odometry, and the lidar that a scenario with a map or boxes has."""

    section = "sensors"
    position_noise: float = setting(0.01, "m", "Standard deviation of x and of y.", 0, 10)
    yaw_noise: float = setting(0.002, "rad", "Standard deviation of yaw.", 0, 1)
    speed_noise: float = setting(0.02, "m/s", "Standard deviation of vx and of vy.", 0, 10)
    yaw_rate_noise: float = setting(0.005, "rad/s", "Standard deviation of yaw rate.", 0, 1)
    lateral_speed: bool = setting(True, "", "Report lateral speed. If false, report 0.")
    latency: float = setting(0.0, "s", "Odometry arrives this late, in whole periods.", 0, 2)
    dropouts: float = setting(0.0, "", "Share of the messages that are lost, at random.", 0, 1)
    outliers: float = setting(0.0, "", "Share of the poses that are far off, at random.", 0, 1)
    outlier_size: float = setting(2.0, "m", "How far off an outlying pose is.", 0, 1000)
    outage_start: float = setting(10.0, "s", "When the odometry outage starts.", 0, 86_400)
    outage_duration: float = setting(0.0, "s", "How long the odometry outage lasts.", 0, 86_400)
    scan_range: float | None = setting(None, "m", "Of the lidar. Auto: 25 wheelbases.", 0.1, 1000)
    scan_angle: float = setting(4.712, "rad", "The lidar's field of view.", 0.01, 6.284)
    scan_beams: int = setting(1080, "", "Beams of a scan.", 2, 20_000)
    scan_period: float = setting(0.04, "s", "Between two scans; one a step at most.", 0.002, 10)
    scan_noise: float = setting(0.01, "m", "Standard deviation of a range.", 0, 10)
    scan_failure_time: float | None = setting(
        None, "s", "When the lidar falls silent. Auto: never.", 0.001, 86_400
    )
