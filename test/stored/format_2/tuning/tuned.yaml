# Unchanged: tuning found no better settings for pid. Use with --params or params_file:=.
/**:
  ros__parameters:
    pid.derivative: 3.0
    pid.integral: 0.3
    pid.proportional: 2.0
