"""JudgedClaim and checking a paper's file, and the scenarios that it spells."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from vtrack_ros.core.errors import InputError, unknown
from vtrack_ros.io import yaml_file
from vtrack_ros.io.resources import config_dir
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.studies.reproduce.description import Cell, Drives, Paper, Search, Setup, Values
from vtrack_ros.studies.tune.objectives import objective_named
from vtrack_ros.studies.tune.optimisers import optimiser_class
from vtrack_ros.studies.tune.space import Space
from vtrack_ros.vehicle.parameters import Vehicle

TUNING_SEED = 1000
"""Above every seed that an experiment may use, so that no figure comes from a tuned-on run."""


def paper_names() -> list[str]:
    """The papers whose experiments ship with vtrack."""
    return sorted(file.stem for file in (config_dir() / "experiments").glob("*.yaml"))


def load_paper(name_or_file: str) -> Paper:
    """One of ours, or a file like them. Names and settings are checked before anything runs."""
    file = Path(name_or_file)
    if name_or_file in paper_names():
        file = config_dir() / "experiments" / f"{name_or_file}.yaml"
    elif not file.suffix:
        raise InputError(unknown("paper", name_or_file, paper_names()))
    try:
        paper = Paper.model_validate(yaml_file.read_mapping(file))
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join([".".join(map(str, first["loc"])), ": "]) if first["loc"] else ""
        raise InputError(f"{file}: {place}{first['msg'].removeprefix('Value error, ')}") from None
    for name, part in (*paper.tunings.items(), *paper.experiments.items()):
        try:
            if isinstance(part, Search):
                Space(tuning_scenarios(part)[0], part.search)
                optimiser_class(part.optimizer)
                objective_named(part.objective)
            elif isinstance(part, Drives):
                cell_scenarios(part, {})
        except InputError as error:
            raise InputError(f"{file}: {name}: {error}") from None
    return paper


def tuning_scenarios(search: Search) -> list[Scenario]:
    """One for each condition."""
    base = _base(search).varied(controller=search.controller, seed=TUNING_SEED)
    return [base.varied(settings) for settings in search.conditions.values()]


def cell_scenarios(experiment: Drives, tuned: Mapping[str, Values]) -> dict[Cell, Scenario]:
    """Each case under each condition. `tuned` has the settings that the tunings have found."""
    base, scenarios = _base(experiment), {}
    for condition, settings in experiment.conditions.items():
        for name, case in experiment.cases.items():
            found = {key: value for it in case.tuned for key, value in tuned.get(it, {}).items()}
            changes = {**settings, **case.settings, **found}
            scenarios[name, condition] = base.varied(changes, controller=case.controller)
    return scenarios


def _base(setup: Setup) -> Scenario:
    scenario = load_scenario(
        setup.scenario, vehicle=setup.vehicle, params=setup.params, settings=setup.settings, seed=0
    )
    given = scenario.vehicle.model_dump(exclude=set(scenario.vehicle.derived))
    return replace(scenario, vehicle=Vehicle.from_parameters({**given, **setup.vehicle_changes}))
