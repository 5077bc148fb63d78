import numpy as np
import osqp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csc_matrix

from vtrack_ros.control.qp.barrier import Barrier, cholesky_solve
from vtrack_ros.control.qp.clustering import cluster_rows, principal_components
from vtrack_ros.control.qp.libraries import Daqp, Osqp
from vtrack_ros.control.qp.problem import Qp
from vtrack_ros.control.qp.reduced import ReducedBarrier
from vtrack_ros.control.qp.unconstrained import UnconstrainedFirst


def random_program(seed, size, count):
    """Feasible about a random point, which is seldom the origin, with some rows active."""
    random = np.random.default_rng(seed)
    root, rows = random.normal(size=(size, size)), random.normal(size=(count, size))
    bounds = rows @ random.normal(size=size) + random.uniform(0.1, 2.0, count)
    return Qp(root @ root.T + np.eye(size), 10 * random.normal(size=size), rows, bounds)


PROGRAMS = st.builds(random_program, st.integers(0, 2**32), st.integers(1, 15), st.integers(1, 120))


def osqp_answer(qp):
    solver = osqp.OSQP()
    solver.setup(
        *(csc_matrix(qp.hessian), qp.gradient, csc_matrix(qp.rows), None, qp.bounds),
        verbose=False,
        eps_abs=1e-7,
        eps_rel=1e-7,
        adaptive_rho=False,
        rho=1.0,
        max_iter=10**6,
    )
    return solver.solve(raise_error=True).x


def cost(qp, x):
    return x @ qp.hessian @ x / 2 + qp.gradient @ x


def reduced(clusters, weight=1e-6, iterations=100, counters=None):
    return ReducedBarrier(
        weight, iterations, clusters, 0.95, 0.05, {} if counters is None else counters
    )


@given(PROGRAMS)
def test_every_solver_agrees_with_osqp(qp):
    expected = osqp_answer(qp)
    for solver in (Daqp(), UnconstrainedFirst(Daqp()), Barrier(1e-6, 100), reduced(8)):
        assert solver.solve(qp) == pytest.approx(expected, abs=3e-3)


@given(PROGRAMS)
def test_the_barrier_costs_at_most_its_weight_for_each_row(qp):
    x = Barrier(0.02, 100).solve(qp)
    gap = cost(qp, x) - cost(qp, Daqp().solve(qp))
    assert -1e-5 < gap < 0.02 * (len(qp.bounds) + 0.1)  # it stops a tenth short of the centre


@given(PROGRAMS, st.floats(1, 1000))
def test_the_barrier_recovers_from_an_infeasible_start(qp, distance):
    row = qp.rows[0]
    start = row * (qp.bounds[0] + distance) / (row @ row)
    hasty, patient = Barrier(0.02, 1), Barrier(1e-6, 100)
    for solver in (hasty, patient):
        solver.start_from(start, qp)
    assert (qp.rows @ hasty.solve(qp) <= qp.bounds + 1e-9).all()
    assert patient.solve(qp) == pytest.approx(osqp_answer(qp), abs=3e-3)


@given(PROGRAMS, st.integers(1, 30))
def test_merged_rows_never_let_a_real_row_break(qp, clusters):
    assert (qp.rows @ reduced(clusters, 0.02, 5).solve(qp) <= qp.bounds + 1e-9).all()


def test_a_row_that_its_cluster_hides_is_restored_once_and_kept():
    qp = Qp(np.eye(1), np.array([-3.0]), np.ones((2, 1)), np.array([1.0, 9.0]))  # merged: x <= 5
    counters = {}
    solver = reduced(1, counters=counters)
    for _ in range(60):
        assert solver.solve(qp) == pytest.approx([1.0], abs=1e-4)
    assert counters == {"restorations": 1, "reclusterings": 1}


def test_rows_are_clustered_again_when_they_have_changed():
    counters = {}
    solver = reduced(10, counters=counters)
    for qp in [random_program(1, 4, 60)] * 30 + [random_program(2, 4, 60)] * 60:
        solver.solve(qp)
    assert counters["reclusterings"] == 2


@pytest.mark.parametrize("make", [Daqp, Osqp, lambda: Barrier(1e-6, 100), lambda: reduced(5)])
def test_an_infeasible_program_gives_none_and_spoils_no_later_one(make):
    solver = make()
    rows = np.array([[1.0, 0.0], [-1.0, 0.0]])
    assert solver.solve(Qp(np.eye(2), np.ones(2), rows, np.array([-1.0, -1.0]))) is None
    for qp in (random_program(seed, 2, count) for seed, count in enumerate([2, 2, 9, 9, 9])):
        assert solver.solve(qp) == pytest.approx(osqp_answer(qp), abs=5e-3)


def test_cholesky_solves_as_numpy_does_and_refuses_an_indefinite_matrix():
    qp = random_program(0, 12, 1)
    x = qp.gradient.copy()
    assert cholesky_solve(qp.hessian.copy(), x)
    assert x == pytest.approx(np.linalg.solve(qp.hessian, qp.gradient))
    assert not cholesky_solve(np.diag([1.0, -1.0]), np.ones(2))


def test_principal_components_keep_the_distances_within_a_plane():
    random = np.random.default_rng(0)
    flat = random.normal(size=(50, 2))
    flat -= flat.mean(axis=0)
    found = principal_components(flat @ np.linalg.qr(random.normal(size=(9, 2)))[0].T, 0.999)
    assert found.shape == (2, 50)
    assert np.hypot(*np.diff(found)) == pytest.approx(np.hypot(*np.diff(flat.T)))


def test_rows_of_one_direction_share_a_cluster_whatever_their_length():
    random = np.random.default_rng(0)
    family = random.integers(0, 5, 80)
    rows = (np.eye(7)[family] + random.normal(0, 0.02, (80, 7))) * random.uniform(0.1, 10, (80, 1))
    labels = cluster_rows(rows, 5, 0.95)
    assert ((labels[:, None] == labels) == (family[:, None] == family)).all()


def test_a_solver_is_spared_only_where_no_limit_binds():
    class Counted(Daqp):
        calls = 0

        def solve(self, qp):
            Counted.calls += 1
            return super().solve(qp)

    solver = UnconstrainedFirst(Counted())
    for bound, expected, calls in ((3.1, (1.0, 2.0), 0), (2.0, (0.5, 1.5), 1)):
        qp = Qp(np.eye(2), np.array([-1.0, -2.0]), np.ones((1, 2)), np.array([bound]))
        assert solver.solve(qp) == pytest.approx(expected) and Counted.calls == calls
