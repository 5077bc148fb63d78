"""Scenarios, plants, sensors and the closed loop."""
