"""The settings of the MPC core and of its variants."""

from typing import Literal

from vtrack_ros.settings import Section, setting

MAX_HORIZON = 100  # the dense program's cost grows with its cube


class MpcSettings(Section):
    """Horizons, weights and soft limits. Weights are scaled by the vehicle and its speed."""

    section = "mpc"
    horizon: int = setting(20, "", "Prediction horizon, in steps.", 2, MAX_HORIZON)
    control_horizon: int | None = setting(
        None,
        "",
        "Number of steps in which the steering is optimised, at most `mpc.horizon`. Later steps "
        "follow the feed-forward. Auto: half of the horizon.",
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
        "daqp", "", "The QP solver. The fast MPC variants use their own instead."
    )
    model: Literal["nonlinear", "linear"] = setting(
        "nonlinear",
        "",
        "`linear` is the papers' model: linear tyres, one speed, and a command held for each step.",
    )
    steering_lag: bool = setting(True, "", "Put the steering's lag into the model.")
    feed_forward: bool = setting(
        True, "", "Steer for the path's curvature, so that the moves only correct that."
    )
    cost: Literal["scaled", "paper"] = setting(
        "scaled",
        "",
        "`paper` reads the lateral, heading and steering rate weights as Q and R: per m^2, per "
        "rad^2 of yaw against the path, and per rad^2 of a move. It has no terminal weight.",
    )
    limits: Literal["tyres", "outputs", "sideslip", "steering"] = setting(
        "tyres",
        "",
        "What is limited besides the steering. `tyres`: slip, lateral acceleration and the track's "
        "edges, softly. The others are the papers', in SI units. `outputs`: slip and lateral "
        "acceleration softly, and the errors hard. `sideslip`: the body's, softly. `steering`: "
        "nothing.",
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
        "Cost of steering rate beyond the feed-forward. Raising it 64-fold halves the bandwidth.",
        1e-4,
        1e5,
        live=True,
        tune=(0.03, 100),
    )
    terminal_weight: float = setting(
        2.0, "", "Multiplies the costs of the last step.", 1, 1e3, live=True, tune=(1, 20)
    )
    slack_weight: float = setting(
        1e4, "", "Cost of exceeding a soft limit by 100%.", 1, 1e6, live=True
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
    max_increment: float | None = setting(
        None,
        "rad",
        "Hard limit on a steering increment, unless `mpc.limits=tyres`. Auto: the vehicle's.",
        1e-5,
        1,
        live=True,
    )
    max_lateral_error: float = setting(
        3.0, "m", "Hard limit, with `mpc.limits=outputs`.", 0.01, 1000, live=True
    )
    max_heading_error: float = setting(
        0.5, "rad", "Hard limit, with `mpc.limits=outputs`.", 0.001, 3.15, live=True
    )
    edge_margin: float | None = setting(
        None,
        "m",
        "Soft limit on how near the car comes to a track edge. It is capped at half the distance "
        "from that edge to the path. Auto: 0.35 wheelbases.",
        0,
        10,
        live=True,
    )


class FastMpcSettings(Section):
    """The barrier solver of `fast_mpc`, `bb_fast_mpc` and `pk_fast_mpc`."""

    section = "fast_mpc"
    barrier_weight: float = setting(0.02, "", "Weight of the logarithmic barrier.", 1e-6, 10)
    iterations: int = setting(
        5, "", "Newton steps per solve; more are taken while a constraint is violated.", 1, 100
    )
    newton: Literal["primal_dual", "primal"] = setting(
        "primal_dual", "", "`primal` is the paper's Newton step, with backtracking."
    )


class BlockingSettings(Section):
    """Move blocking."""

    section = "bb_fast_mpc"
    blocks: int = setting(
        5, "", "Number of blocks into which the control horizon is divided.", 1, MAX_HORIZON
    )


class ReductionSettings(Section):
    """The merging of constraint rows."""

    section = "pk_fast_mpc"
    rows: int = setting(32, "", "Constraint rows left after merging.", 1, 2000)
    variance: float = setting(
        0.95, "", "Share of the rows' variance that the principal components keep.", 0.1, 1
    )
    drift: float = setting(
        0.05, "", "Recluster when the rows' mean cosine similarity falls by this much.", 0, 2
    )
    restore: bool = setting(
        True, "", "Restore the rows that an answer breaks, and solve again. If false, count them."
    )
    centring: Literal["directions", "rows"] = setting(
        "directions",
        "",
        "What is clustered: the rows' directions, or as in the paper each row less its own mean.",
    )


class LearningSettings(Section):
    """The filter that learns the model's residual."""

    section = "learning_mpc"
    learn: bool = setting(True, "", "If false, this is the same MPC without the residual.")
    guards: bool = setting(
        True,
        "",
        "With the nonlinear model: bound the residual, learn F and H only in corners, and fall "
        "back to the nominal model when that predicts better.",
    )
    process_noise: float = setting(
        0.01, "", "With `mpc.model=linear`: the variance that each state gains a step.", 1e-12, 100
    )
    measurement_noise: float = setting(
        0.04, "", "With `mpc.model=linear`: the variance of each measured state.", 1e-12, 100
    )
    stiffness_spread: float = setting(
        0.3, "", "Expected relative error of the cornering stiffnesses.", 0.001, 1
    )
    offset_spread: float = setting(0.02, "rad", "Expected steering offset.", 1e-5, 0.1)
    surprise: float = setting(
        0.5,
        "",
        "The filter forgets old data while its mean recent prediction error exceeds this many "
        "standard deviations. A lower value adapts sooner, and lets in more noise.",
        0.001,
        100,
        live=True,
        tune=(0.1, 2),
    )
    memory: float = setting(
        100.0,
        "s",
        "Cornering time over which the residual's F and H are forgotten, above `surprise`.",
        0.5,
        1e5,
        live=True,
        tune=(5, 1000),
    )
    offset_memory: float = setting(
        100.0,
        "s",
        "Time over which the residual's constant g is forgotten, above `surprise`.",
        0.5,
        1e5,
        live=True,
        tune=(5, 1000),
    )
