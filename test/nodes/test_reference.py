"""Which plans the reference node passes on."""

# ruff: noqa: E402

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.bench import on_bench

from vtrack_ros.io import topics
from vtrack_ros.io.bags import cdr
from vtrack_ros.nodes.reference import ReferenceNode

LINE = np.column_stack([np.arange(5.0), np.zeros(5)])


def plan(points, frame="map"):
    return cdr.write_poses(cdr.Poses(0, frame, cdr.planar_poses(points, np.zeros(len(points)))))


@pytest.fixture
def bench(module_domain):
    with on_bench(ReferenceNode) as bench:
        bench.trajectories = bench.listen(topics.TRAJECTORY)
        bench.until(lambda: bench.trajectories)
        yield bench


def test_without_a_path_it_has_none_to_send_a_car_along(bench):
    bench.spin(0.1)
    assert [len(message.points) for message in bench.trajectories] == [0]


@pytest.mark.parametrize("bad", [plan(LINE * math.nan), plan(LINE, "unknown")], ids=["NaN", "tf"])
def test_a_plan_that_cannot_be_followed_ends_the_one_before(bench, bad):
    bench.send(topics.PLAN, plan(LINE))
    bench.until(lambda: bench.trajectories[-1].points)
    bench.send(topics.PLAN, bad)
    bench.until(lambda: not bench.trajectories[-1].points)


def test_the_same_plan_again_does_not_start_the_drive_again(bench):
    for _ in range(3):
        bench.send(topics.PLAN, plan(LINE))
        bench.spin(0.05)
    assert len(bench.trajectories) == 2
