"""What `vtrack report` is given, as recordings: run folders, our bags, and anybody's."""

import tempfile
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vtrack_ros.analysis.bag_drive import drive_from_bag
from vtrack_ros.analysis.bag_run import run_from_bag
from vtrack_ros.analysis.foreign_bag import ForeignDrive, run_from_foreign_bag
from vtrack_ros.analysis.recording import Recording, read_run_folder
from vtrack_ros.core.errors import InputError
from vtrack_ros.io.bags.opening import Bag, is_bag, open_bag
from vtrack_ros.io.topics import CONTROL_STEP, JOINT_STATES, SCENARIO
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.scenario.verdict import Verdict

_CUT_OFF = Verdict(False, "the bag ends before the drive did")


def read_inputs(sources: Sequence[Path], foreign: ForeignDrive | None) -> list[Recording]:
    """A recording for each, with labels that tell them apart.

    With `foreign`, every bag is held against that; without, only our own bags can be read.
    """
    recordings = [_read(source, foreign) for source in sources]
    for more in (lambda n: sources[n].resolve().name, lambda n: str(n + 1)):
        counts = Counter(it.label for it in recordings)
        recordings = [
            replace(it, label=f"{it.label} ({more(n)})") if counts[it.label] > 1 else it
            for n, it in enumerate(recordings)
        ]
    return recordings


def _read(source: Path, foreign: ForeignDrive | None) -> Recording:
    if not source.exists():
        raise InputError(f"{source}: does not exist")
    if all((source / name).is_file() for name in ("scenario.yaml", "trace.csv", "metrics.json")):
        return read_run_folder(source)
    place = source / "bag" if is_bag(source / "bag") else source
    if not is_bag(place):
        raise InputError(
            f"{source}: is neither a bag, nor a run folder with scenario.yaml, trace.csv and "
            "metrics.json"
        )
    with open_bag(place) as bag:
        own = [name for name in bag.names_of(SCENARIO) if bag.topics[name] == (SCENARIO.type, 1)]
        if foreign is not None:
            run = run_from_foreign_bag(bag, foreign)
            recording = Recording(
                source.resolve().name, run, foreign.scenario, foreign.knows_vehicle
            )
        elif own and bag.names_of(CONTROL_STEP):
            recording = _read_ours(bag, own[0])
        else:
            raise InputError(
                f"{source}: was not recorded by vtrack; give the path driven with --path"
            )
        for doubt in dict.fromkeys(bag.doubts):
            warnings.warn(f"{place}: {doubt}", stacklevel=2)
    return recording


def _read_ours(bag: Bag, scenario_topic: str) -> Recording:
    """Our recorder's bag holds its scenario, and so gives the very metrics of the run."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "scenario.yaml")
        file.write_text(next(bag.messages([scenario_topic]))[2].data, encoding="utf-8")
        scenario = load_scenario(file, needs_path=False)
    read = run_from_bag if bag.names_of(JOINT_STATES) else drive_from_bag
    return Recording(scenario.controller, read(bag, scenario, _CUT_OFF), scenario)
