# CommonRoad's vehicle 1, a Ford Escort, with a slow steering system. An axle's stiffness is that of
# CommonRoad's tyre, 21.92 per radian, times the axle's load.
mass: 1225.9
lf: 0.8839
lr: 1.5088
max_steer: 0.91
yaw_inertia: 1538.9
cornering_stiffness_front: 166225.0
cornering_stiffness_rear: 97384.0
tyre_shape: 1.35
friction: 1.0489
cog_height: 0.558
max_steer_rate: 0.4
max_accel: 3.0
max_decel: 5.0
max_speed: 30.0
steer_delay: 0.1
steer_lag: 0.1
