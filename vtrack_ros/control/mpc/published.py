"""What `tracker.as_published` stands for in each paper's MPC.

A value that its paper does not give is marked "open". Its method's page says how it was chosen.
"""

_PLAIN = {
    "mpc.model": "linear",
    "mpc.cost": "paper",
    "mpc.steering_lag": False,
    "mpc.feed_forward": False,
    "mpc.limits": "steering",
}
LTV = {
    **_PLAIN,
    "tracker.period": 0.05,
    "mpc.step": 0.05,
    "mpc.horizon": 20,
    "mpc.feed_forward": True,
    "mpc.heading_weight": 300.0,
    "mpc.lateral_weight": 100.0,
    "mpc.steer_rate_weight": 10.0,
    "mpc.slack_weight": 1000.0,
    "mpc.limits": "outputs",
    "mpc.max_sideslip": 0.0873,  # the 5 degrees up to which it takes tyres to be linear
    "mpc.max_lateral_accel": 6.0,  # open
}
FAST = {**LTV, "fast_mpc.newton": "primal"}
PK_FAST = {
    **FAST,
    "pk_fast_mpc.rows": 63,  # of 241, as the paper keeps 100 of 384
    "pk_fast_mpc.restore": False,
    "pk_fast_mpc.centring": "rows",
}
LEARNING = {
    **_PLAIN,
    "mpc.step": 0.1,
    "mpc.horizon": 10,
    "mpc.control_horizon": 10,  # open
    "mpc.lateral_weight": 1.0,
    "mpc.heading_weight": 0.0,
    "mpc.steer_rate_weight": 10.0,  # open
    "learning_mpc.guards": False,
}
LANE_KEEPING = {
    **_PLAIN,
    "tracker.period": 0.1,
    "mpc.step": 0.1,
    "mpc.horizon": 10,
    "mpc.control_horizon": 3,
    "mpc.steering_lag": True,
    "mpc.lateral_weight": 1.0,
    "mpc.heading_weight": 1.0,
    "mpc.steer_rate_weight": 1.0,
    "lane_keeping_mpc.doubt_tyres": False,
}
COUPLED = {
    **_PLAIN,
    "tracker.period": 0.1,  # open
    "mpc.step": 0.1,
    "mpc.horizon": 20,
    "mpc.lateral_weight": 80.8999,
    "mpc.heading_weight": 47.0302,
    "mpc.steer_rate_weight": 2.3286,
    "mpc.limits": "sideslip",
    "mpc.max_sideslip": 0.2094,  # 12 degrees
    "mpc.max_increment": 0.0082,  # 0.47 degrees
    "mpc.slack_weight": 1000.0,  # open
    "coupled_mpc.speed_weight": 68.3779,
    "coupled_mpc.accel_weight": 22.803,
    "coupled_mpc.accel_rate_weight": 4.194,
    "coupled_mpc.speed_model": "paper",
    "coupled_mpc.drag_observer": False,
    "coupled_mpc.speed_factor": 0.005,  # open
    "coupled_mpc.friction_factor": 0.1,  # open
}
