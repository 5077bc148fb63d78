"""What `tracker.as_published` stands for. docs/methods/ls_mppi.md gives the reason for each."""

from typing import Any

WITHOUT_ADDITIONS = {
    "mppi.rate_noise": False,
    "mppi.feedback": False,
    "mppi.riccati_spread": False,
    "mppi.antithetic": False,
    "mppi.raise_temperature": False,
    "mppi.course_cost": False,
    "mppi.linear_far_off": False,
    "mppi.slip_weight": 0.0,
    "mppi.accel_authority": None,
    "mppi.actuator_model": False,
    "mppi.check_repair": False,
    "mppi.learn_stiffness": False,
}
_GIVEN_BY_THE_PAPER = {
    "mppi.samples": 5000,
    "mppi.horizon": 50,
    "mppi.corridor": 0.3,
    "mppi.temperature": 1.0,
    "mppi.terminal_weight": 1.0,  # the least that its proof allows
}
# Left open by the paper, and chosen so that its baselines have their published errors.
_MATCHED = {
    "tracker.period": 0.05,
    "mppi.step": 0.05,
    "mppi.angle_noise": 0.1,
    "mppi.accel_noise": 0.5,
    "mppi.lateral_weight": 0.005,
    "mppi.heading_weight": 0.005,
    "mppi.speed_weight": 0.005,
    "mppi.barrier_weight": 0.025,
    "mppi.shield_weight": 0.025,
}
# Left open too, but no baseline has it.
_ASSUMED = {"mppi.barrier_margin": 0.1}

PUBLISHED: dict[str, Any] = {**WITHOUT_ADDITIONS, **_GIVEN_BY_THE_PAPER, **_MATCHED, **_ASSUMED}
