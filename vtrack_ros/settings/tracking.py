"""Settings that hold on a real car as in simulation. None means "derive it from the vehicle"."""

import contextlib
from typing import Literal

from pydantic import field_validator, model_validator

from vtrack_ros.core.errors import brief
from vtrack_ros.settings.declaration import Section, setting

Point = Literal["cog", "rear_axle"]


class SpeedSettings(Section):
    """The speed profile, and how it is followed."""

    section = "speed"
    max: float | None = setting(
        None, "m/s", "Top speed, up to the vehicle's. Auto: its `max_speed`.", 0.01, 150, live=True
    )
    max_reverse: float | None = setting(
        None, "m/s", "Top speed backwards. Auto: 0.3 sqrt(g x wheelbase).", 0.01, 50, live=True
    )
    max_lateral_accel: float | None = setting(
        None, "m/s^2", "Lateral acceleration in curves. Auto: 60% of grip.", 0.01, 50, live=True
    )
    max_accel: float | None = setting(
        None, "m/s^2", "Planned acceleration. Auto: 90% of the vehicle's.", 0.01, 50, live=True
    )
    max_decel: float | None = setting(
        None, "m/s^2", "Planned braking. Auto: 75% of the vehicle's.", 0.01, 50, live=True
    )
    profile: Literal["limits", "constant"] = setting(
        "limits",
        "",
        "`limits` slows for curves and obeys the file's speeds. `constant` holds `speed.max` "
        "whatever the grip, for test manoeuvres.",
    )
    gain: float = setting(
        3.0, "1/s", "Speed controller's P gain; lowered if the drivetrain lags.", 0.1, 20, live=True
    )


class PathSettings(Section):
    """How the path is read and driven."""

    section = "path"
    point: Point = setting("cog", "", "The point of the car that follows the path.")
    frame: str = setting("map", "", "The frame of the path. /tf brings odometry and plans into it.")
    closed: bool | None = setting(None, "", "Whether the path is a loop. Auto: from its ends.")
    laps: int | None = setting(
        None,
        "",
        "Stop after this many laps of a loop. Auto: never stop; a simulation ends after one.",
        1,
        100_000,
    )
    stop_at_end: bool = setting(True, "", "Brake to rest at the end of an open path.")
    columns: str | None = setting(
        None, "", "A table's columns in order, such as `skip,x,y,speed_kmh`. Auto: from the file."
    )
    speed_unit: Literal["m/s", "km/h", "mph"] | None = setting(
        None, "", "Unit of the file's speeds. Auto: from its header or its timestamps."
    )
    smoothing: float | None = setting(
        None, "m", "Smooth out shorter wiggles; 0 is off. Auto: from the path's noise.", 0, 1000
    )
    origin: str | None = setting(
        None, "deg", "`LATITUDE,LONGITUDE` that becomes x = y = 0. Auto: the first point."
    )
    topic: str | None = setting(
        None,
        "",
        "The topic, list, sheet or line that holds the path. Auto: the likeliest.",
    )

    @field_validator("columns", "origin", mode="before")
    @classmethod
    def _joined(cls, value: object) -> object:
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else value

    @model_validator(mode="after")
    def _check_origin(self) -> "PathSettings":
        _ = self.origin_degrees
        return self

    @property
    def origin_degrees(self) -> tuple[float, float] | None:
        """`origin` as numbers."""
        if self.origin is None:
            return None
        with contextlib.suppress(ValueError):
            lat, lon = map(float, self.origin.strip("[]() ").split(","))
            if abs(lat) <= 90 and abs(lon) <= 180:
                return lat, lon
        raise ValueError(f"'path.origin' is {brief(self.origin)}, but must be like 48.26,11.67")


class TrackerSettings(Section):
    """What Tracker does for every controller."""

    section = "tracker"
    period: float = setting(0.02, "s", "Time between control steps.", 0.002, 0.5)
    as_published: bool = setting(
        False,
        "",
        "Run the method as its paper gives it: our additions default to off, and the paper's "
        "settings replace ours. A setting that you give still wins.",
    )
    merge: bool = setting(
        True,
        "",
        "Lead the car onto the path along a smooth curve after a start beside it, a jump, a new "
        "plan or a hand-over. If false, the controller sees the whole error at once.",
    )
    remove_steer_offset: bool = setting(
        True, "", "Learn the steering's offset and remove it.", live=True
    )
    goal_tolerance: float | None = setting(
        None,
        "m",
        "A car that comes to rest further than this from its goal is `stopped`, not `arrived`. "
        "Auto: 0.15 wheelbases, at least 0.2 m.",
        0.001,
        1000,
        live=True,
    )
    wait_for_engage: bool = setting(False, "", "Start disengaged, and wait for `engage`.")


class AdaptationSettings(Section):
    """Learning the vehicle while driving."""

    section = "adaptation"
    enabled: bool = setting(
        True,
        "",
        "Learn the vehicle while driving, and steer carefully until its delay is known. If false, "
        "the vehicle stays as it is: at the start, as its file gives it.",
        live=True,
    )


class SafetySettings(Section):
    """When Tracker stops the car."""

    section = "safety"
    max_distance: float | None = setting(
        None,
        "m",
        "Stop when this far from the path. Auto: 2 wheelbases, at least 1.5 m.",
        0.01,
        1000,
        live=True,
    )
    max_join_distance: float | None = setting(
        None,
        "m",
        "Join a path from up to this far away. Auto: 4 wheelbases, at least 5 m.",
        0.01,
        1000,
        live=True,
    )
    timeout: float = setting(
        0.25, "s", "A fault that lasts this long stops the car until `engage`.", 0.01, 10, live=True
    )
    max_latency: float = setting(
        0.5, "s", "Odometry older than this on arrival is stale.", 0.01, 2, live=True
    )
    max_stuck_time: float = setting(
        8.0,
        "s",
        "Stop when the car has stood this long although it was told to move.",
        0.5,
        86_400,
        live=True,
    )
    max_transform_age: float = setting(
        2.0, "s", "A transform on /tf expires if not renewed for this long.", 0.01, 86_400
    )


class OdometrySettings(Section):
    """What the odometry means."""

    section = "odometry"
    point: Point = setting("rear_axle", "", "Where `base_link` is on the car.")
    clock: Literal["auto", "shared", "own", "arrival"] = setting(
        "auto",
        "",
        "The clock of the stamps. `shared`: this computer's clock or /clock, so old stamps mean "
        "late odometry. `own`: a separate clock. `arrival`: use the time of arrival instead.",
    )
    invert_speed: bool = setting(
        False, "", "Turn the speed's sign round, for odometry that is negative going forwards."
    )
    use_covariance: bool = setting(True, "", "If false, use the noise settings in its place.")
    position_noise: float = setting(
        0.02, "m", "Standard deviation of x and y, assumed if the covariance is 0.", 1e-5, 100
    )
    yaw_noise: float = setting(0.005, "rad", "Assumed standard deviation of yaw.", 1e-6, 1)
    speed_noise: float = setting(0.03, "m/s", "Assumed standard deviation of vx and vy.", 1e-5, 10)
    yaw_rate_noise: float = setting(0.01, "rad/s", "Assumed yaw rate standard deviation.", 1e-6, 1)
    jump: float = setting(
        0.3, "m", "A pose this far from its prediction is an outlier or a jump.", 0.01, 100
    )


class TopicSettings(Section):
    """The names of an outside car's topics, which a simulation ignores, and how plans come."""

    section = "topics"
    odom: str = setting("odom", "", "Where the car publishes nav_msgs/Odometry.")
    drive: str = setting("drive", "", "Where the car reads AckermannDriveStamped commands.")
    scan: str = setting("scan", "", "Where its lidar publishes sensor_msgs/LaserScan.")
    map: str = setting("map", "", "Where its nav_msgs/OccupancyGrid is published.")
    twist: str | None = setting(
        None, "", "Where to publish each command as a twist too, such as `cmd_vel`. Auto: nowhere."
    )
    twist_stamped: bool = setting(True, "", "That twist is a TwistStamped; false makes it a Twist.")
    plans: Literal["both", "plan", "follow_path"] = setting(
        "both", "", "Take plans from the topic `plan`, from the action `follow_path`, or from both."
    )


class EstimatorSettings(Section):
    """The state estimator."""

    section = "estimator"
    filter: Literal["ekf", "lane", "none"] = setting(
        "ekf",
        "",
        "`lane` is the lane-keeping paper's linear filter on offset and heading alone. `none` "
        "passes the odometry on, and only drops outliers.",
    )
    process_noise: float = setting(
        1.0, "", "Scales the process noise. Higher values trust the odometry more.", 0.01, 100
    )
