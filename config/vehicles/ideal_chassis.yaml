# `chassis` as the LS-MPPI paper simulates it, by its eq. (1): no drag, no load transfer, and
# actuators without delay or lag. The paper has no steering rate limit; the S-bends never meet ours.
mass: 70.0
lf: 0.325
lr: 0.325
max_steer: 0.6
yaw_inertia: 10.0
cornering_stiffness_front: 5219.0
cornering_stiffness_rear: 5219.0
tyre_shape: 1.9
friction: 0.8
cog_height: 0.0
drag: 0.0
rolling_resistance: 0.0
max_steer_rate: 3.0
max_accel: 0.6
max_decel: 2.0
max_speed: 4.0
steer_delay: 0.0
steer_lag: 0.0
accel_delay: 0.0
accel_lag: 0.0
