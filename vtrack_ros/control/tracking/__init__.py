"""Tracker: the modes, the safety monitor, progress along the path, and the predictor."""
