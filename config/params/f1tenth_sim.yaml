# The F1TENTH simulator (f1tenth_gym_ros), with the names in its config/sim.yaml.
#   vtrack drive --vehicle f1tenth --params f1tenth_sim --path track.csv
/**:
  ros__parameters:
    topics.odom: /ego_racecar/odom
    topics.drive: /drive
    path.frame: map
    odometry.point: cog  # It reports the centre of gravity as ego_racecar/base_link.
    speed.max: 4.0
