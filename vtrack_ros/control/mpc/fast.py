"""The controllers of Geng and Ye (2026), which solve the core's program by a barrier method."""

from typing import ClassVar

from vtrack_ros.control.mpc import published as papers
from vtrack_ros.control.mpc.core import Horizons, Mpc
from vtrack_ros.control.mpc.settings import (
    BlockingSettings,
    FastMpcSettings,
    MpcSettings,
    ReductionSettings,
)
from vtrack_ros.control.qp.barrier import Barrier
from vtrack_ros.control.qp.problem import Solver
from vtrack_ros.control.qp.reduced import ReducedBarrier
from vtrack_ros.settings import Section


class FastMpc(Mpc):
    """MPC on a few warm-started Newton steps of a log-barrier method."""

    sections: ClassVar[tuple[type[Section], ...]] = (MpcSettings, FastMpcSettings)
    published = papers.FAST

    def make_solver(self) -> Solver:
        chosen = self.settings[FastMpcSettings]
        return Barrier(chosen.barrier_weight, chosen.iterations, chosen.newton == "primal")


class BbFastMpc(FastMpc):
    """Fast MPC in which neighbouring steps share a move."""

    sections = (MpcSettings, FastMpcSettings, BlockingSettings)
    wariness = 1.6  # With so few moves, it sways once slow steering meets its rate limit.

    def horizons(self) -> Horizons:
        return super().horizons()._replace(moves=self.settings[BlockingSettings].blocks)


class PkFastMpc(FastMpc):
    """Fast MPC on constraint rows that PCA and K-means have merged."""

    sections = (MpcSettings, FastMpcSettings, ReductionSettings)
    published = papers.PK_FAST

    def make_solver(self) -> Solver:
        barrier, chosen = self.settings[FastMpcSettings], self.settings[ReductionSettings]
        return ReducedBarrier(
            barrier.barrier_weight,
            barrier.iterations,
            chosen.rows,
            chosen.variance,
            chosen.drift,
            self.counters,
            primal=barrier.newton == "primal",
            restore=chosen.restore,
            by_direction=chosen.centring == "directions",
        )
