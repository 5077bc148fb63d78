"""Keeps the car clear of its surroundings: the stop for every controller, and the detour."""
