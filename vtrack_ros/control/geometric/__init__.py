"""Baselines that need no optimiser."""
