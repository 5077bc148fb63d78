# The vehicle as vtrack learned it in this drive. Use it with --vehicle. [1480ec12]
mass: 12.0
lf: 0.25
lr: 0.3
max_steer: 0.5
