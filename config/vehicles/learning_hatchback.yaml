# The car of the learning-MPC paper, whose stiffnesses are per tyre. Its actuators are the sedan's.
mass: 1270.0
lf: 1.015
lr: 1.895
max_steer: 0.6
yaw_inertia: 1536.7
cornering_stiffness_front: 122252.0
cornering_stiffness_rear: 102326.0
friction: 0.85
max_steer_rate: 0.5
max_accel: 3.0
max_decel: 5.0
max_speed: 30.0
steer_delay: 0.05
steer_lag: 0.05
