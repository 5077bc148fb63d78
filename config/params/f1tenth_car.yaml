# The F1TENTH car (f1tenth_system), with a localiser that publishes map to odom on /tf.
#   vtrack drive --vehicle f1tenth --params f1tenth_car --path track.csv
# Without a localiser, add --set path.frame=odom: the path then drifts with the wheel odometry.
# Hold RB, the deadman button, and first mend the stock odometry's sign: see docs/your_car.md.
/**:
  ros__parameters:
    topics.odom: /odom
    topics.drive: /drive  # The multiplexer's navigation input, which the joystick overrides.
    path.frame: map
    odometry.point: rear_axle
    odometry.use_covariance: false  # vesc_to_odom sends placeholders: 0.2 m^2 and 0.4 rad^2.
    safety.max_stuck_time: 120.0  # The car stands for as long as nobody holds the deadman button.
    speed.max: 2.0  # For a first lap. The stock motor limit is 5 m/s.
