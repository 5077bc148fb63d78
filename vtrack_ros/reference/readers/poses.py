"""Poses in space as a path on the ground: KITTI's matrices, and TUM's quaternions."""

import numpy as np

from vtrack_ros.core.values import Array
from vtrack_ros.io.table import Table
from vtrack_ros.reference.path import steps_of
from vtrack_ros.reference.readers.raw import RawPath

_TOLERANCE = 0.02  # of a rotation's norm, for files with few digits
_ALONG = 0.6  # share of the way that goes along the body's forward axis, if it has one
_STEEP = 1.1  # times longer in x and z than in x and y: no hill, so y is the vertical


def read_poses(table: Table) -> RawPath | None:
    """The path if the table's rows are poses, and None if they are not."""
    if not (found := _matrices(table.values) or _quaternions(table.values)):
        return None
    kind, columns, rotations = found
    for index in range(table.values.shape[1]):
        table.column(index)
    positions = table.values[:, columns]
    moves = np.diff(positions, axis=0)
    # Where the body's own axes lead: a robot goes along its x, and a camera along its z.
    advances = np.einsum("nij,ni->nj", rotations[1:], moves)
    along = np.abs(advances).sum(axis=0)
    axis = int(np.argmax(along))
    has_nose = along[axis] > _ALONG * np.linalg.norm(moves, axis=1).sum()
    sense = -1.0 if axis and advances[:, axis].sum() < 0 else 1.0
    level_camera = has_nose and axis == 2 and np.abs(rotations[:, 1, 1]).mean() > 0.9
    ground, names = np.array([[1.0, 0, 0], [0, 1, 0]]), "x and y"
    raw = RawPath(kind, None)
    if level_camera or steps_of(positions[:, ::2]).sum() > _STEEP * steps_of(positions).sum():
        # An optical frame looks along z with y down. That of graphics looks along -z with y up.
        y_is_up = level_camera and sense < 0
        ground[1], names = (0, 0, -1 if y_is_up else 1), "x and -z" if y_is_up else "x and z"
        if not level_camera and kind != "KITTI poses":
            raw.doubts.append(
                "the poses move in x and z, so y was taken to point down, as a camera's does; if "
                "it points up, the path is mirrored"
            )
    raw.points = positions @ ground.T
    raw.columns["x, y"] = f"{names} of the positions, in m"
    if has_nose:
        noses = sense * rotations[:, :, axis] @ ground.T
        raw.yaws = np.arctan2(noses[:, 1], noses[:, 0])
    return raw


def _matrices(values: Array) -> tuple[str, list[int], Array] | None:
    """Rows of a 3 x 4 or 4 x 4 matrix, perhaps after a time or an index."""
    first = values.shape[1] % 4
    if values.shape[1] not in (12, 13, 16, 17):
        return None
    rotations = values[:, first : first + 12].reshape(-1, 3, 4)[:, :, :3]
    with np.errstate(all="ignore"):
        error = np.abs(rotations @ rotations.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
    last_row = values[:, first + 12 :]
    if np.mean(error < _TOLERANCE) < 0.9 or (last_row.size and last_row[0, :3].any()):
        return None
    return "KITTI poses", [first + 3, first + 7, first + 11], rotations


def _quaternions(values: Array) -> tuple[str, list[int], Array] | None:
    """Rows of time, x, y, z and a quaternion with w last."""
    if values.shape[1] != 8 or np.mean(np.diff(values[:, 0]) < 0) > 0.1:
        return None
    if not are_quaternions(values[:, 4:]):
        return None
    from scipy.spatial.transform import Rotation

    usable = np.abs(np.hypot.reduce(values[:, 4:], axis=1, keepdims=True) - 1) < 0.5
    rotations = Rotation.from_quat(np.where(usable, values[:, 4:], (0, 0, 0, 1))).as_matrix()
    return "TUM poses", [1, 2, 3], rotations


def are_quaternions(values: Array) -> bool:
    """Whether nearly all rows of four numbers have a length of 1."""
    return bool(np.mean(np.abs(np.hypot.reduce(values, axis=1) - 1) < _TOLERANCE) >= 0.9)
