description: A double lane change at constant speed. Above 63 km/h the sedan runs out of grip.
path: double_lane_change
vehicle: sedan
controller: ltv_mpc
settings:
  speed.max: 15.0
  speed.profile: constant
  start.rolling: true
  path.stop_at_end: false
