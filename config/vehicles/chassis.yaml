# The 70 kg chassis of the LS-MPPI paper. Its tyres are B = 10, C = 1.9, D = 1, so an axle's
# stiffness is B x C x friction x load. The paper gives no actuator rate, delay or top speed.
mass: 70.0
lf: 0.325
lr: 0.325
max_steer: 0.6
yaw_inertia: 10.0
cornering_stiffness_front: 5219.0
cornering_stiffness_rear: 5219.0
tyre_shape: 1.9
friction: 0.8
max_steer_rate: 2.0
max_accel: 0.6
max_decel: 2.0
max_speed: 4.0
steer_delay: 0.02
steer_lag: 0.05
