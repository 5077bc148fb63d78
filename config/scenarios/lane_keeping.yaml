description: A driver hands over at 30 m/s, 0.5 m off the middle of a motorway lane.
path: motorway
vehicle: lane_keeping_sedan
controller: lane_keeping_mpc
settings:
  speed.max: 30.0
  speed.profile: constant
  start.rolling: true
  path.stop_at_end: false
  start.lateral_offset: 0.5
  start.manual_time: 1.0
  start.manual_steer: -0.001
  tracker.merge: false
