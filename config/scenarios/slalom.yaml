description: A slalom, entered and left at 15 m/s and driven at 10.
path: slalom
vehicle: lpoa_sedan
controller: coupled_mpc
settings:
  start.rolling: true
  path.stop_at_end: false
