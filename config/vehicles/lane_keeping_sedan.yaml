# The car of the lane-keeping paper, whose stiffnesses are per tyre, with its steering limits.
mass: 1573.0
lf: 1.11
lr: 1.58
max_steer: 0.5
yaw_inertia: 2873.0
cornering_stiffness_front: 38000.0
cornering_stiffness_rear: 66000.0
friction: 0.85
max_steer_rate: 0.1
max_accel: 3.0
max_decel: 5.0
max_speed: 40.0
steer_delay: 0.0
steer_lag: 0.05
