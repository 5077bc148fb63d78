import numpy as np
import pytest

from vtrack_ros.studies.tune.optimisers import OPTIMISERS
from vtrack_ros.studies.tune.optimisers.grey_wolf import encircle
from vtrack_ros.studies.tune.optimisers.pelican import LatinPelican

LOW, HIGH = np.array([-5.0, 0.0, 1.0, -2.0]), np.array([5.0, 10.0, 3.0, 8.0])
OPTIMUM = np.array([1.5, 7.0, 2.2, -0.5])


def bowl(points):
    return ((points - OPTIMUM) ** 2).sum(axis=1)


def points_of(name, budget, seed=0, function=bowl, **options):
    optimiser, asked = OPTIMISERS[name](LOW, HIGH, budget, seed, **options), []
    optimiser.minimise(lambda points: asked.append(points) or function(points))
    return optimiser, np.vstack(asked)


@pytest.mark.parametrize("name", OPTIMISERS)
@pytest.mark.parametrize("budget", [1, 3, 137])
def test_the_budget_is_spent_exactly_inside_the_box_from_the_start_on(name, budget):
    optimiser, points = points_of(name, budget, start=HIGH)
    assert len(points) == budget
    assert np.array_equal(points[0], HIGH)
    assert ((points >= LOW) & (points <= HIGH)).all()
    assert optimiser.best_score == bowl(points).min() == bowl(optimiser.best[None])[0]


@pytest.mark.parametrize("name", OPTIMISERS)
def test_the_seed_decides_the_points(name):
    first, again, other = (points_of(name, 60, seed)[1] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("name", [name for name in OPTIMISERS if name != "random"])
def test_each_method_beats_random_search_on_a_bowl_off_the_origin(name):
    def median(name):
        return np.median([points_of(name, 1500, seed)[0].best_score for seed in range(5)])

    assert median(name) < median("random") / 3


@pytest.mark.parametrize("name", OPTIMISERS)
def test_scores_that_are_not_numbers_or_all_alike_do_not_derail_a_search(name):
    def holed(points):
        return np.where(points[:, 0] < 0, np.nan, bowl(points))

    assert points_of(name, 300, function=holed)[0].best[0] >= 0
    _, points = points_of(name, 600, function=lambda points: np.ones(len(points)))
    assert np.isfinite(points).all()


@pytest.mark.parametrize("name", OPTIMISERS)
def test_one_dimension_is_enough(name):
    optimiser = OPTIMISERS[name](np.array([-1.0]), np.array([1.0]), 200)
    assert optimiser.minimise(lambda points: np.abs(points[:, 0] - 0.4)) < 0.05


def test_telling_the_wrong_number_of_scores_is_refused():
    with pytest.raises(ValueError, match="scores are due"):
        OPTIMISERS["poa"](LOW, HIGH, 50).tell([1.0])


def test_lpoa_starts_with_half_of_its_flock_on_each_side_of_every_axis():
    flock = LatinPelican(LOW, HIGH, 100, population=40).ask()
    assert ((flock > (LOW + HIGH) / 2).sum(axis=0) == 20).all()
    assert ((flock > LOW) & (flock < HIGH)).all()


def test_the_pack_ends_at_the_mean_of_its_leaders():
    random = np.random.default_rng(0)
    leaders, wolves = random.normal(size=(3, 4)), random.normal(size=(6, 4))
    assert np.allclose(encircle(leaders, wolves, 1.0, random), leaders.mean(axis=0))


def test_the_random_search_tries_the_opposite_steps_and_takes_the_one_that_helps():
    optimiser = LatinPelican(LOW, HIGH, 100)
    flock = OPTIMUM + 0.1 * np.random.default_rng(0).normal(size=(8, 4))
    leader, scores = flock[0].copy(), np.arange(8.0)
    steps = optimiser.refine(flock, scores)
    forth = next(steps)
    back = steps.send(np.full(len(forth), 9.0))
    assert np.allclose(forth + back, 2 * leader)
    steps.send(np.array([5.0, -1.0]))
    assert (flock[0].tolist(), scores[0]) == (back[1].tolist(), -1.0)
