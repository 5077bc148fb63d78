description: The LS-MPPI paper's chassis at 2 m/s, through S-bends that tighten to 2 m of radius.
path: s_bends
vehicle: chassis
controller: ls_mppi
settings:
  speed.max: 2.0
  speed.profile: constant
  start.rolling: true
  path.stop_at_end: false
