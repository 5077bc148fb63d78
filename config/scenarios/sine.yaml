description: Two sine waves at constant speed.
path: sine
vehicle: learning_hatchback
controller: learning_mpc
settings:
  speed.max: 15.0
  speed.profile: constant
  start.rolling: true
  path.stop_at_end: false
