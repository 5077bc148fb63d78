# CommonRoad's vehicle 2, a BMW 320i, with a slow steering system. An axle's stiffness is that of
# CommonRoad's tyre, 21.92 per radian, times the axle's load.
mass: 1093.3
lf: 1.1562
lr: 1.4227
max_steer: 1.066
yaw_inertia: 1791.6
cornering_stiffness_front: 129697.0
cornering_stiffness_rear: 105400.0
tyre_shape: 1.35
friction: 1.0489
cog_height: 0.575
max_steer_rate: 0.4
max_accel: 3.0
max_decel: 5.0
max_speed: 30.0
steer_delay: 0.1
steer_lag: 0.1
