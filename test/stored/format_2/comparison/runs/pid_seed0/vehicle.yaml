# The vehicle as vtrack learned it in this drive. Use it with --vehicle. [46421f3e]
mass: 12.0
lf: 0.25
lr: 0.3
max_steer: 0.5
steer_delay: 0.009542  # learned; was 0.02
steer_lag: 0.02927  # learned; was 0.02
steer_offset: 0.01939  # learned; was 0
