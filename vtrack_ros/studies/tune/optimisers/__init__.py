"""Minimisers over a box, by name. Each is asked for a batch of points and told their scores."""

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.studies.tune.optimisers.bald_eagle import BaldEagle
from vtrack_ros.studies.tune.optimisers.cma import Cma
from vtrack_ros.studies.tune.optimisers.grey_wolf import GreyWolf
from vtrack_ros.studies.tune.optimisers.interface import Optimiser
from vtrack_ros.studies.tune.optimisers.moth_flame import MothFlame
from vtrack_ros.studies.tune.optimisers.pelican import LatinPelican, Pelican
from vtrack_ros.studies.tune.optimisers.random_search import RandomSearch

OPTIMISERS: dict[str, type[Optimiser]] = {
    "lpoa": LatinPelican,
    "poa": Pelican,
    "gwo": GreyWolf,
    "mfo": MothFlame,
    "bes": BaldEagle,
    "cma": Cma,
    "random": RandomSearch,
}
DEFAULT = "cma"


def optimiser_class(name: str) -> type[Optimiser]:
    """The optimiser called `name`."""
    if name not in OPTIMISERS:
        raise InputError(unknown("optimizer", name, OPTIMISERS))
    return OPTIMISERS[name]
