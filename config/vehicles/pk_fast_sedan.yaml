# The car of the PK-Fast-MPC paper's table 2, whose stiffness is per tyre. The paper gives neither
# the axles' positions nor the steering's limits, and its steering has no dead time or lag.
mass: 1723.0
lf: 1.232
lr: 1.468
max_steer: 0.1745
yaw_inertia: 4331.6
cornering_stiffness_front: 123800.0
cornering_stiffness_rear: 123800.0
friction: 0.85
max_steer_rate: 0.5
max_accel: 3.0
max_decel: 5.0
max_speed: 30.0
steer_delay: 0.0
steer_lag: 0.0
