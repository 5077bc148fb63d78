"""The settings that `mppi`, `shield_mppi` and `ls_mppi` share."""

from typing import Literal

from pydantic import model_validator

from vtrack_ros.settings import Section, setting

MAX_WORK = 20_000_000  # samples x horizon


class MppiSettings(Section):
    """Sampling and costs. A weight of 1 charges 1 a step for an error of the vehicle's scale."""

    section = "mppi"
    samples: int = setting(
        1024,
        "",
        "Rollouts a step, rounded up to a pair. Samples x horizon is at most 20 million.",
        16,
        1_000_000,
    )
    horizon: int = setting(30, "", "Steps of a rollout.", 2, 500)
    step: float | None = setting(
        None,
        "s",
        "Length of a rollout's step, at least `tracker.period`. Auto: 0.03 to 0.1, by the "
        "vehicle's size and steering lag, and up to 8 times that at walking pace.",
        0.002,
        0.5,
    )
    backend: Literal["auto", "cpu", "cuda", "torch"] = setting(
        "auto",
        "",
        "`cuda` and `torch` sample on an NVIDIA card. Where there is one, `auto` checks and times "
        "those that are installed, and takes the fastest.",
    )
    threads: int | None = setting(
        None, "", "Threads of the `cpu` back end. Auto: as many cores as the work repays.", 1, 256
    )
    temperature: float = setting(
        1.0,
        "",
        "Lambda. Higher averages more samples, and charges more for the inputs.",
        0.01,
        100,
        live=True,
        tune=(0.1, 5.0),
    )
    steer_noise: float = setting(
        0.8,
        "",
        "Spread of the steering rate, as a share of what the rack and the tyres allow.",
        0.005,
        2,
        live=True,
        tune=(0.2, 1.5),
    )
    angle_noise: float = setting(
        0.1,
        "",
        "Without `mppi.rate_noise`: spread of the steering angle, as a share of what the lock and "
        "the tyres allow.",
        0.001,
        2,
        live=True,
        tune=(0.02, 0.5),
    )
    accel_noise: float = setting(
        0.1, "", "Spread of the acceleration, as a share of its limit.", 0.005, 2, live=True
    )
    accel_authority: float | None = setting(
        0.3,
        "",
        "How far a plan may depart from the profile's acceleration, as a share of its limit. "
        "Auto: as far as the vehicle's limits.",
        0,
        2,
        live=True,
    )
    feedback: bool = setting(
        True,
        "",
        "Steer rollouts back to the plan, which correlates their noise. Off, they are open loop.",
        live=True,
    )
    learn_stiffness: bool = setting(
        True, "", "Correct each axle's cornering stiffness from how the car corners.", live=True
    )
    lateral_weight: float = setting(
        1.0,
        "",
        "On the lateral error, in units of 0.16 sqrt(1 m x wheelbase).",
        0.001,
        1000,
        live=True,
        tune=(0.1, 10.0),
    )
    heading_weight: float = setting(
        1.0,
        "",
        "On the direction of travel, as the lateral error that it makes a short way ahead.",
        0,
        1000,
        live=True,
        tune=(0.1, 10.0),
    )
    speed_weight: float = setting(
        1.0,
        "",
        "On the speed error, in units of 0.2 s x the acceleration limit.",
        0.001,
        1000,
        live=True,
    )
    slip_weight: float = setting(
        50.0, "", "On an axle's slip beyond `mppi.grip_use`, relative to it.", 0, 1e6, live=True
    )
    obstacle_weight: float = setting(
        4.0,
        "",
        "On the outline's coming within `obstacles.clearance`, in the units of the lateral error.",
        0,
        1e6,
        live=True,
    )
    grip_use: float = setting(
        0.93, "", "Share of the tyres' peak force that costs nothing.", 0.3, 1, live=True
    )
    corridor: float | None = setting(
        None,
        "m",
        "Lateral error at which the barrier starts; the track's edges narrow it. Auto: the "
        "track's edges, or without any 0.37 sqrt(1 m x wheelbase).",
        0.01,
        100,
        live=True,
    )
    barrier_weight: float = setting(
        5.0, "", "Eta: the cost of a step outside the corridor.", 0, 1e6, live=True
    )
    barrier_margin: float | None = setting(
        None,
        "m",
        "How far outside the corridor the barrier of `ls_mppi` reaches eta. Auto: 0.37 sqrt(1 m x "
        "wheelbase).",
        0.001,
        100,
        live=True,
    )
    barrier_decay: float = setting(
        0.9, "", "Gamma of `ls_mppi`: the barrier's decay a step, in sampling.", 0.1, 1, live=True
    )
    terminal_weight: float = setting(
        1.0,
        "",
        "Alpha of `ls_mppi`, on the Riccati cost. Its proof of stability needs 1 or more.",
        0,
        100,
        live=True,
        tune=(0.01, 3.0),
    )
    cost: Literal["quadratic", "saturating"] = setting(
        "quadratic",
        "",
        "`saturating` replaces the stage's state costs by one that is flat far from the path: "
        "a stress test.",
    )
    saturation_width: float = setting(0.5, "m", "Sigma of the saturating cost.", 0.01, 100)
    shield_weight: float = setting(
        5.0, "", "Of `shield_mppi`, on breaking the control-barrier condition.", 0, 1e6, live=True
    )
    shield_rate: float = setting(
        2.0, "1/s", "How fast that condition lets the safety margin shrink.", 0.01, 100, live=True
    )
    repair_steps: int = setting(3, "", "Gradient steps of `shield_mppi`'s repair.", 0, 20)
    lqr_tail: bool = setting(
        True, "", "`ls_mppi` ends the shifted plan with the LQR's input. Off, as `mppi` does."
    )
    arbiter: bool = setting(
        True, "", "`ls_mppi` keeps the warm start when the sampled plan costs more."
    )
    rate_noise: bool = setting(
        True, "", "Sample and charge for the steering rate. Off, the steering angle."
    )
    riccati_spread: bool = setting(
        True, "", "Narrow each step's noise to the spread that the Riccati recursion finds useful."
    )
    antithetic: bool = setting(
        True,
        "",
        "Draw samples in pairs with opposite noise. Off, they are independent, and their noise is "
        "cut off at the inputs' limits.",
    )
    raise_temperature: bool = setting(
        True, "", "Raise lambda in a step in which one sample would take all the weight."
    )
    reference_input: bool = setting(
        True,
        "",
        "Take the input cost and the tail about the input that holds the path. Off, about zero.",
    )
    course_cost: bool = setting(
        True, "", "Charge for the direction of travel. Off, for the way that the car points."
    )
    linear_far_off: bool = setting(
        True, "", "Far from the path, the lateral cost grows linearly. Off, it stays quadratic."
    )
    actuator_model: bool = setting(
        True,
        "",
        "Rollouts obey the steering's rate limit and lag. Off, their wheels turn at once.",
    )
    check_repair: bool = setting(
        True, "", "`shield_mppi` drops a repair that does harm later in the horizon."
    )

    @model_validator(mode="after")
    def _bounded_work(self) -> "MppiSettings":
        if self.samples * self.horizon > MAX_WORK:
            raise ValueError(
                f"'mppi.samples' x 'mppi.horizon' is {self.samples} x {self.horizon}, more than "
                f"the limit of {MAX_WORK}; lower one of them"
            )
        return self
