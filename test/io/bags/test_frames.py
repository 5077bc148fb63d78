import math

import numpy as np
import pytest

from vtrack_ros.io.bags.frames import FrameTree, NoTransform


def pose(x, y, yaw):
    return (x, y, 0.0, 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))


@pytest.fixture
def tree():
    tree = FrameTree(max_age=2.0)
    tree.add("earth", "map", 0, pose(10, 0, 0), math.inf)
    tree.add("earth", "odom", 100, pose(10, 5, math.pi / 2), 0.0)
    tree.add("odom", "base", 100, pose(1, 0, 0), 0.0)
    return tree


def test_chains_are_followed_up_and_down_and_both_ways(tree):
    there, back = tree.lookup("base", "map", 1.0), tree.lookup("map", "base", 1.0)
    assert there.points(np.array([2.0, 0.0])) == pytest.approx([0, 8])
    assert back.points(np.array([0.0, 8.0])) == pytest.approx([2, 0])
    assert there.covariance(np.diag([1.0, 4.0, 9.0])).diagonal() == pytest.approx([4, 1, 9])


def test_a_stamp_picks_the_transform_of_its_time_and_a_broken_one_is_ignored(tree):
    tree.add("odom", "base", 200, pose(3, 0, 0), 0.1)
    tree.add("odom", "base", 300, pose(math.nan, 0, 0), 0.2)
    tree.add("odom", "base", 300, (9.0, *[0.0] * 6), 0.2)
    assert [tree.lookup("base", "odom", 1.0, at).x for at in (110, None, 1)] == [1, 3, 3]


def test_what_cannot_be_moved_says_why(tree):
    tree.add("map", "ned", 0, (0, 0, 0, 1, 0, 0, 0), math.inf)
    tree.add("a", "b", 0, pose(0, 0, 0), 0.0)
    tree.add("b", "a", 0, pose(0, 0, 0), 0.0)
    for frame, cause in (("a", "no transform"), ("ned", "which way is up"), ("odom", "ceased")):
        with pytest.raises(NoTransform, match=cause):
            tree.lookup(frame, "map", 3.0)


def test_a_static_transform_that_is_sent_again_replaces_the_first(tree):
    tree.add("earth", "map", 0, pose(20, 0, 0), math.inf)
    assert tree.lookup("map", "earth", 1.0, 500).x == 20
