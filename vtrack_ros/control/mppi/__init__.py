"""MPPI, Shield-MPPI and LS-MPPI. Numbers in brackets are equations of He et al. (2026).

Start at `algorithm.py`, the paper's figure 1. It rests on `model.py` (1 to 4), `stage.py` (5),
`costs/` (9, 10, 25) and `regulator.py` (the LQR of 11). `backends/` evaluates those formulas on
some hardware, and `additions/` holds parts that are ours and not the paper's. `published.py` lists
the settings that turn all of ours off.
"""
