# CommonRoad's vehicle 3, a VW Vanagon, with a slow steering system. An axle's stiffness is that of
# CommonRoad's tyre, 21.92 per radian, times the axle's load.
mass: 1478.9
lf: 1.1508
lr: 1.3211
max_steer: 1.023
yaw_inertia: 2473.1
cornering_stiffness_front: 169965.0
cornering_stiffness_rear: 148050.0
tyre_shape: 1.35
friction: 1.0489
cog_height: 0.748
max_steer_rate: 0.4
max_accel: 3.0
max_decel: 5.0
max_speed: 30.0
steer_delay: 0.1
steer_lag: 0.1
