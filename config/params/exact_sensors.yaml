# Simulated odometry without noise, as the papers have it.
/**:
  ros__parameters:
    sensors.position_noise: 0.0
    sensors.yaw_noise: 0.0
    sensors.speed_noise: 0.0
    sensors.yaw_rate_noise: 0.0
