"""What each addition of ours gains an MPC, when it alone is added to the published method.

python benchmarks/mpc_additions.py [CONTROLLER]   prints the tables of docs/methods/
"""

import sys
from dataclasses import replace

from vtrack_ros.analysis.metrics import metrics_of
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.simulation.loop import run_direct

MULTIBODY = {"plant.model": "multibody"}
GRIP = {**MULTIBODY, "plant.friction": 0.85}
INSTANT = {"steer_delay": 0.0, "steer_lag": 0.0}
LANE_CHANGE, EXACT, NOISY = "double_lane_change", "exact_sensors", None

MODEL, FEED_FORWARD = {"mpc.model": "nonlinear"}, {"mpc.feed_forward": True}
COST = {
    "mpc.cost": "scaled",
    "mpc.lateral_weight": 1,
    "mpc.heading_weight": 0.5,
    "mpc.steer_rate_weight": 1,
}
LIMITS = {
    "mpc.limits": "tyres",
    "mpc.max_sideslip": "auto",
    "mpc.max_lateral_accel": "auto",
    "mpc.slack_weight": 1e4,
}

# For each controller, its drives (figure, scenario, vehicle, changes to it, sensors, settings)
# and its additions.
TABLES = {
    "pk_fast_mpc": (
        [
            ("lateral_rmse", LANE_CHANGE, "pk_fast_sedan", {}, EXACT, {**GRIP, "speed.max": speed})
            for speed in (16.6667, 20.0, 25.0)
        ],
        [
            {"pk_fast_mpc.restore": True},
            {"pk_fast_mpc.centring": "directions"},
            {"fast_mpc.newton": "primal_dual"},
            *(MODEL, COST, LIMITS),
        ],
    ),
    "learning_mpc": (
        [
            ("lateral_rmse", "sine", None, INSTANT, EXACT, MULTIBODY),
            ("lateral_rmse", "sine", None, {}, NOISY, MULTIBODY),
            (
                "lateral_rmse",
                LANE_CHANGE,
                "learning_hatchback",
                {},
                NOISY,
                {**GRIP, "speed.max": 20},
            ),
        ],
        [
            *(MODEL, {**MODEL, "learning_mpc.guards": True}, {"mpc.steering_lag": True}),
            *(FEED_FORWARD, COST, LIMITS),
        ],
    ),
    "lane_keeping_mpc": (
        [
            ("lateral_rmse", "lane_keeping", None, {}, EXACT, {"start.lateral_offset": 0.0}),
            ("lateral_rmse", LANE_CHANGE, "bmw_320i", {}, NOISY, {**MULTIBODY, "speed.max": 18}),
        ],
        [MODEL, FEED_FORWARD, COST, LIMITS, {"lane_keeping_mpc.doubt_tyres": True}],
    ),
    "coupled_mpc": (
        [
            ("lateral_rmse", "slalom", None, INSTANT, EXACT, MULTIBODY),
            ("speed_rmse", "slalom", None, INSTANT, EXACT, MULTIBODY),
            ("speed_rmse", "speed_profile", None, {}, NOISY, {"plant.mass_scale": 1.2}),
        ],
        [
            {"coupled_mpc.drag_observer": True},
            {"coupled_mpc.speed_model": "exact"},
            {"coupled_mpc.speed_factor": 0, "coupled_mpc.friction_factor": 0},
            *(MODEL, FEED_FORWARD, COST, LIMITS),
        ],
    ),
}


def measure(controller, drive, addition):
    figure, name, vehicle, changes, params, settings = drive
    settings = {"tracker.as_published": True, "start.manual_time": 0, **settings, **addition}
    scenario = load_scenario(
        name, controller=controller, vehicle=vehicle, params=params, settings=settings
    )
    run = run_direct(replace(scenario, vehicle=scenario.vehicle.model_copy(update=changes)))
    return f"{metrics_of(run)[figure]:.3g}" if run.verdict.completed else "fails"


if __name__ == "__main__":
    if not TABLES.keys() >= set(sys.argv[1:]):
        sys.exit(f"{__doc__}\nThe controllers are {', '.join(TABLES)}.")
    for controller in sys.argv[1:] or TABLES:
        drives, additions = TABLES[controller]
        print(f"\n{controller}")
        for addition in ({}, *additions, {"tracker.as_published": False}):
            cells = (measure(controller, drive, addition) for drive in drives)
            print(
                f"| {', '.join(addition) or 'as published'} |", " | ".join(cells), "|", flush=True
            )
