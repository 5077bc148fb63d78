"""Settings for keeping clear of a map's walls and of obstacle points."""

from typing import Literal

from vtrack_ros.settings.declaration import Section, setting


class ObstacleSettings(Section):
    """The gaps that the car keeps, and what it takes from `map` and `scan`."""

    section = "obstacles"
    margin: float | None = setting(
        None,
        "m",
        "Stop rather than bring the car's outline nearer to anything. Auto: 0.075 sqrt(1 m x "
        "wheelbase).",
        0.001,
        10,
        live=True,
    )
    clearance: float | None = setting(
        None,
        "m",
        "The gap that a detour keeps where there is room; a narrower way slows the car. Auto: 0.26 "
        "sqrt(1 m x wheelbase).",
        0.001,
        10,
        live=True,
    )
    stop_distance: float | None = setting(
        None,
        "m",
        "Wait this far before an obstacle. Auto: a wheelbase and 0.2 m; for MPPI, at least 1.2 "
        "turning radii.",
        0.01,
        100,
        live=True,
    )
    max_detour: float | None = setting(
        None,
        "m",
        "How far MPPI may leave the path to steer round; 0 makes it stop instead. Auto: 2 "
        "wheelbases, at least 2 m.",
        0,
        50,
        live=True,
    )
    patience: float = setting(
        10.0, "s", "`follow_path` aborts when the car has been blocked this long.", 0.1, 86_400
    )
    map: bool = setting(True, "", "Take maps from the topic `map`.")
    scan: Literal["auto", "required", "off"] = setting(
        "auto",
        "",
        "`auto` uses the topic `scan` from its first message on. `required` waits for one.",
    )
    scan_timeout: float = setting(
        0.5, "s", "Scans that cease for this long stop the car until `engage`.", 0.02, 60
    )
