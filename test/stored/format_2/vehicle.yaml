# A small car, by its four required figures.
mass: 12.0
lf: 0.25
lr: 0.3
max_steer: 0.5
