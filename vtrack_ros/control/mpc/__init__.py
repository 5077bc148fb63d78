"""Linear time-varying model predictive control: one core, and the variants built on it."""
