"""Clocks, stamps, and the pace of the control steps in real time."""
