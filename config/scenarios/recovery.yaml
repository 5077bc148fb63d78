description: >-
  The LS-MPPI paper's recovery. The chassis starts 4 m outside an oval, facing across it, with few
  samples, a short horizon and a stage cost that is flat so far out.
path: oval
vehicle: chassis
controller: ls_mppi
settings:
  speed.max: 2.0
  start.lateral_offset: -4.0
  start.heading_error: -1.5708  # away from the path, the harder way to face
  start.rolling: true
  sim.duration: 30.0
  tracker.merge: false  # the controller does the recovering
  safety.max_distance: 10.0
  safety.max_join_distance: 10.0
  mppi.samples: 200
  mppi.horizon: 15
  mppi.step: 0.05
  mppi.cost: saturating
