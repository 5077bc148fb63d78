"""The settings of the MPC core and of its variants."""

from typing import Literal

from vtrack_ros.settings import Section, setting

MAX_HORIZON = 100  # the dense program's cost grows with its cube


class MpcSettings(Section):
    """Horizons, weights and soft limits. Weights are scaled by the vehicle and its speed."""

    section = "mpc"
    horizon: int = setting(20, "", "Steps of the prediction.", 2, MAX_HORIZON)
    control_horizon: int | None = setting(
        None,
        "",
        "Steps with a free steering move, at most `mpc.horizon`; later ones follow the "
        "feed-forward. Auto: half of the horizon.",
        1,
        MAX_HORIZON,
    )
    step: float | None = setting(
        None,
        "s",
        "Length of a prediction step, at least `tracker.period`. Auto: by the vehicle's size and "
        "steering lag, and longer at walking pace.",
        0.002,
        1,
        live=True,
    )
    solver: Literal["osqp", "daqp"] = setting(
        "daqp", "", "The library that solves the program, except for the fast MPC variants."
    )
    lateral_weight: float = setting(
        1.0, "", "Cost of lateral error.", 1e-4, 1e4, live=True, tune=(0.1, 10)
    )
    heading_weight: float = setting(
        0.5,
        "",
        "Cost of travelling at an angle to the path, which damps the response.",
        0,
        1e4,
        live=True,
        tune=(0.05, 10),
    )
    steer_rate_weight: float = setting(
        1.0,
        "",
        "Cost of steering moves beyond the feed-forward. 64 times more halves the bandwidth.",
        1e-4,
        1e5,
        live=True,
        tune=(0.03, 100),
    )
    terminal_weight: float = setting(
        2.0, "", "Multiplies the costs of the last step.", 1, 1e3, live=True, tune=(1, 20)
    )
    slack_weight: float = setting(
        1e4, "", "Cost of passing a soft limit by its own size.", 1, 1e6, live=True
    )
    max_sideslip: float | None = setting(
        None,
        "rad",
        "Soft limit on the sideslip at either axle. Auto: where its tyres give 95% of their grip.",
        0.005,
        1,
        live=True,
    )
    max_lateral_accel: float | None = setting(
        None,
        "m/s^2",
        "Soft limit on lateral acceleration. Auto: 95% of grip, or 75% of what would tip the "
        "vehicle over if that is less.",
        0.1,
        50,
        live=True,
    )
    edge_margin: float | None = setting(
        None,
        "m",
        "Distance kept from the track's edges, softly, and at most half the way to the path. "
        "Auto: 0.35 wheelbases.",
        0,
        10,
        live=True,
    )


class FastMpcSettings(Section):
    """The barrier solver of `fast_mpc`, `bb_fast_mpc` and `pk_fast_mpc`."""

    section = "fast_mpc"
    barrier_weight: float = setting(0.02, "", "Weight of the logarithmic barrier.", 1e-6, 10)
    iterations: int = setting(
        5, "", "Newton steps of a solve; more are taken only while a limit is broken.", 1, 100
    )


class BlockingSettings(Section):
    """Move blocking."""

    section = "bb_fast_mpc"
    blocks: int = setting(
        5, "", "Moves into which the control horizon's steps are grouped.", 1, MAX_HORIZON
    )


class ReductionSettings(Section):
    """The merging of constraint rows."""

    section = "pk_fast_mpc"
    rows: int = setting(32, "", "Constraint rows left after merging.", 1, 2000)
    variance: float = setting(
        0.95, "", "Share of the rows' variance that the principal components keep.", 0.1, 1
    )
    drift: float = setting(
        0.05, "", "Cluster again when the rows' mean cosine to their cluster falls by this.", 0, 2
    )


class LearningSettings(Section):
    """The filter that learns the model's residual."""

    section = "learning_mpc"
    stiffness_spread: float = setting(
        0.3, "", "Expected error of the cornering stiffnesses, as a share.", 0.001, 1
    )
    offset_spread: float = setting(0.02, "rad", "Expected steering offset.", 1e-5, 0.1)
    surprise: float = setting(
        0.5,
        "",
        "Mean recent prediction error, in standard deviations, from which on the filter forgets. "
        "Lower adapts sooner, and lets in more noise.",
        0.001,
        100,
        live=True,
        tune=(0.1, 2),
    )
    memory: float = setting(
        100.0,
        "s",
        "Time of cornering over which the gains F and H are forgotten, while surprised.",
        0.5,
        1e5,
        live=True,
        tune=(5, 1000),
    )
    offset_memory: float = setting(
        100.0,
        "s",
        "Time over which the constant g is forgotten, while surprised.",
        0.5,
        1e5,
        live=True,
        tune=(5, 1000),
    )
