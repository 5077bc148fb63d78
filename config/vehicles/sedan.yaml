# A mid-size saloon: the body and tyres of the LPOA paper's car, with ordinary actuators.
mass: 1723.0
lf: 1.232
lr: 1.468
max_steer: 0.6
yaw_inertia: 4175.0
cornering_stiffness_front: 123040.0
cornering_stiffness_rear: 123040.0
friction: 0.85
max_steer_rate: 0.5
max_accel: 3.0
max_decel: 5.0
max_speed: 30.0
steer_delay: 0.05
steer_lag: 0.05
