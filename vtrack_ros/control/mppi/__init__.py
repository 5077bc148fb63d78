"""MPPI, Shield-MPPI and LS-MPPI. Numbers in brackets are equations of He et al. (2026)."""
