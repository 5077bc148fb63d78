import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference.shapes import trace
from scipy.spatial import KDTree

from vtrack_ros.reference.cleaning import clean
from vtrack_ros.reference.readers.raw import RawPath
from vtrack_ros.settings import PathSettings

SEEDS = st.integers(0, 1000)


def cleaned(points, **settings):
    return clean(RawPath("test", np.asarray(points, float)), PathSettings(**settings))


def ellipse(share, size=1.0):
    return size * np.column_stack([20 * np.sin(math.tau * share), 12 * np.cos(math.tau * share)])


def distance(path, truth):
    table = np.vstack([leg.table[:, :2] for leg in path.legs])
    return KDTree(truth).query(table)[0].max()


def parking(count):
    arc = np.linspace(0, 1, count)
    out = 6 * np.column_stack([np.sin(arc), 1 - np.cos(arc)])
    back = out[-1] + 6 * np.column_stack([np.sin(1) - np.sin(1 + arc), np.cos(1 + arc) - np.cos(1)])
    return np.vstack([out, back[1:]])


@given(st.integers(12, 3000), st.floats(0.1, 30), st.floats(0.3, 0.9))
def test_a_clean_path_is_left_as_it_is(count, size, share):
    points = ellipse(np.linspace(0, share, count), size)
    path, done = cleaned(points)
    assert np.array_equal(path.points, points)
    assert (done.moved, done.dropped, path.closed) == (0, 0, False)


@given(SEEDS, st.floats(0.003, 0.1), st.integers(300, 5000), st.sampled_from([0.0, 5e6]))
def test_noise_and_standstills_go_without_leaving_cusps(seed, noise, count, offset):
    share = np.sort(np.concatenate([np.linspace(0, 0.8, count), np.repeat([0, 0.3, 0.8], 60)]))
    points = ellipse(share) + np.random.default_rng(seed).normal(0, noise, (len(share), 2))
    path, _ = cleaned(points + offset)
    truth = ellipse(np.linspace(0, 0.8, 50_000)) + offset
    assert (path.cusps, path.closed) == ([], False)
    assert distance(path, truth) < 4 * noise + 0.02
    assert path.length == pytest.approx(np.hypot(*np.diff(truth, axis=0).T).sum(), rel=0.015)
    assert np.percentile(np.abs(path.legs[0].table[:, 3]), 95) < 0.2


@given(SEEDS, st.sampled_from([0, 0.002, 0.02]), st.integers(30, 600))
def test_a_real_cusp_survives(seed, noise, count):
    points = parking(count)
    path, _ = cleaned(points + np.random.default_rng(seed).normal(0, noise, points.shape))
    assert [leg.direction for leg in path.legs] == [1, -1]
    assert math.dist(path.points[path.cusps[0]], points[count - 1]) <= 6 * noise


@given(SEEDS, st.sampled_from([0, 0.02]), st.sampled_from([0.9975, 1.0, 1.003]))
def test_a_lap_whose_ends_about_meet_is_a_smooth_loop(seed, noise, laps):
    points = ellipse(np.linspace(0, laps, 400)) + np.random.default_rng(seed).normal(
        0, noise, (400, 2)
    )
    path, _ = cleaned(points)
    assert path.closed
    assert np.abs(path.legs[0].table[:, 3]).max() < 0.2
    assert not cleaned(points, closed=False)[0].closed


@pytest.mark.parametrize("laps", [0.95, 1.15])
def test_any_path_can_be_declared_a_loop(laps):
    points = ellipse(np.linspace(0, laps, 400))
    assert not cleaned(points)[0].closed
    assert cleaned(points, closed=True)[0].length == pytest.approx(102.1, abs=0.2)


def test_sparse_uneven_points_do_not_make_the_spline_swing_out():
    corners = np.array([(0, 0), (200, 0), (204, 1), (206, 5), (206, 300), (204, 304), (0, 305)])
    shares = np.linspace(0, 6, 60_000)
    polyline = np.column_stack([np.interp(shares, range(7), column) for column in corners.T])
    assert distance(cleaned(corners)[0], polyline) < 1.0


def test_a_lost_fix_is_dropped():
    points = ellipse(np.linspace(0, 0.5, 100))
    path, done = cleaned(np.insert(points, 40, (300, 300), axis=0))
    assert np.array_equal(path.points, points)
    assert done.dropped == 1


def test_smoothing_can_be_turned_off_or_forced():
    points = ellipse(np.linspace(0, 0.5, 100)) + np.random.default_rng(0).normal(0, 0.02, (100, 2))
    assert np.array_equal(cleaned(points, smoothing=0)[0].points, points)
    assert cleaned(points, smoothing=60)[1].moved > 2 * cleaned(points)[1].moved > 0


def doubts(points, **settings):
    raw = RawPath("test", points)
    clean(raw, PathSettings(**settings))
    return " ".join(raw.doubts)


@pytest.mark.parametrize(
    ("laps", "suggested"), [(0.96, True), (1.1, True), (0.7, False), (1.0, False)]
)
def test_a_lap_that_nearly_closes_suggests_the_setting(laps, suggested):
    points = ellipse(np.linspace(0, laps, 400))
    assert ("path.closed=true" in doubts(points)) == suggested
    assert not doubts(points, closed=False)


def test_a_way_there_and_back_is_no_lap():
    assert not doubts(trace([(30, 0), (math.pi, 1), (30, 0)], 0.2)[:, :2])


@pytest.mark.parametrize(
    ("laps", "noise"), [(40, 0.002), (39.986, 0), (39.986, 0.02), (40.3, 0.02)]
)
def test_many_laps_of_a_circle_keep_their_length(laps, noise):
    angle = np.linspace(0, laps * math.tau, 30_000)
    points = np.column_stack([np.cos(angle), np.sin(angle)])
    path, _ = cleaned(points + np.random.default_rng(0).normal(0, noise, points.shape))
    assert path.length == pytest.approx(laps * math.tau, rel=0.008)


def test_a_loss_of_length_is_told():
    points = ellipse(np.linspace(0, 1.15, 400))
    assert "shortened it by 14%" in doubts(points, closed=True)


def test_signed_speeds_find_a_blunt_cusp_and_only_that_leg_is_reversed():
    there = trace([(10, 0), (-1, 0)], 0.1)
    on = trace([(10, 0)], 0.1, *there[-1, :2], yaw=-1.0)[1:]
    speeds = np.repeat([1.0, -1.0, 1.0], [101, 10, 100])
    path, _ = clean(RawPath("test", np.vstack([there, on])[:, :2], speeds), PathSettings())
    assert [leg.direction * round(leg.length) for leg in path.legs] == [10, -1, 10]


def test_a_turn_on_the_spot_does_not_reverse_all_that_follows():
    there, back = trace([(10, 0)], 0.1), trace([(10, 0)], 0.1, x=10, yaw=3.0)[1:]
    poses = np.vstack([there, back])
    path, _ = clean(RawPath("test", poses[:, :2], yaws=poses[:, 2]), PathSettings())
    assert [leg.direction for leg in path.legs] == [1]
