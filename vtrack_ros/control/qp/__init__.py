"""Solvers of small, dense quadratic programs."""
