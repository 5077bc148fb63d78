"""Plans for the tests, and distances from them, in closed form."""

import numpy as np


def trace(parts, step, x=0.0, y=0.0, yaw=0.0):
    """Poses (x, y, yaw) about `step` apart, along arcs of (signed length, curvature)."""
    poses = np.array([[x, y, yaw]], float)
    for length, curvature in parts:
        s = np.linspace(0, length, max(round(abs(length) / step), 1) + 1)[1:]
        x, y, yaw = poses[-1]
        chords = s * np.sinc(curvature * s / (2 * np.pi)) * np.exp(1j * (yaw + curvature * s / 2))
        arc = np.column_stack([x + chords.real, y + chords.imag, yaw + curvature * s])
        poses = np.vstack([poses, arc])
    return poses


def distances(points, polyline):
    """From each point to the polyline. Both have x and y as their first columns."""
    points, corners = (np.asarray(it)[:, :2] @ (1, 1j) for it in (points, polyline))
    corners = corners[np.append(True, np.diff(corners) != 0)]
    sides = np.diff(corners)
    local = (points[:, None] - corners[:-1]) / sides
    return np.abs((local - np.clip(local.real, 0, 1)) * sides).min(axis=1)
