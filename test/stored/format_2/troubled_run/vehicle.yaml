# The vehicle as vtrack learned it in this drive. Use it with --vehicle. [29284de4]
mass: 12.0
lf: 0.25
lr: 0.3
max_steer: 0.5
steer_delay: 0.01559  # learned; was 0.02
steer_lag: 0.0277  # learned; was 0.02
