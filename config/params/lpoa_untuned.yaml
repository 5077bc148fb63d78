# The weights of the LPOA paper before tuning, for coupled_mpc.
#   vtrack tune double_lane_change --controller coupled_mpc --vehicle lpoa_sedan --speed 10 \
#     --params lpoa_untuned --out tuned
/**:
  ros__parameters:
    coupled_mpc.lateral_cost: paper  # Q and R in SI units
    mpc.lateral_weight: 10.0
    mpc.heading_weight: 10.0
    mpc.steer_rate_weight: 1.0
    mpc.step: 0.05
    mpc.horizon: 20
    mpc.control_horizon: 8
    coupled_mpc.speed_weight: 100.0
    coupled_mpc.accel_weight: 100.0
    coupled_mpc.accel_rate_weight: 1.0
