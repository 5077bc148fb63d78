"""Learns a vehicle's parameters from its commands and its measured motion.

`segments` cuts a drive into short pieces, `lateral` and `longitudinal` are the two models, and
`fit` fits either to the pieces. `identifier` does that while driving, and `batch` on whole logs.
"""
