"""What `vtrack report` is given, as recordings: run folders, our bags, and anybody's."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

from vtrack_ros.analysis.bag_drive import drive_from_bag
from vtrack_ros.analysis.bag_progress import OnProgress
from vtrack_ros.analysis.bag_run import run_from_bag, scenario_of
from vtrack_ros.analysis.foreign_bag import ForeignDrive, run_from_foreign_bag
from vtrack_ros.analysis.recording import Recording, is_run_folder, read_run_folder
from vtrack_ros.core.errors import InputError
from vtrack_ros.io.bags.opening import is_bag, open_bag
from vtrack_ros.io.topics import JOINT_STATES
from vtrack_ros.scenario.verdict import Verdict

_CUT_OFF = Verdict(False, "the bag ends before the drive did")


def read_inputs(
    sources: Sequence[Path],
    foreign: ForeignDrive | None,
    progress: Callable[[str], AbstractContextManager[OnProgress]] = lambda _: nullcontext(),
) -> list[Recording]:
    """A recording for each, with labels that tell them apart.

    With `foreign`, every bag is held against that; without, only our own bags can be read.
    `progress` makes a bar with this label, for each bag.
    """
    recordings = [_read(source, foreign, progress) for source in sources]
    for more in (lambda n: sources[n].resolve().name, lambda n: str(n + 1)):
        counts = Counter(it.label for it in recordings)
        recordings = [
            replace(it, label=f"{it.label} ({more(n)})") if counts[it.label] > 1 else it
            for n, it in enumerate(recordings)
        ]
    return recordings


def _read(
    source: Path,
    foreign: ForeignDrive | None,
    progress: Callable[[str], AbstractContextManager[OnProgress]],
) -> Recording:
    if not source.exists():
        raise InputError(f"{source}: does not exist")
    if is_run_folder(source):
        return read_run_folder(source)
    place = source / "bag" if is_bag(source / "bag") else source
    if not is_bag(place):
        raise InputError(
            f"{source}: is neither a bag, nor a run folder with scenario.yaml, trace.csv and "
            "metrics.json"
        )
    with progress(f"reading {source.resolve().name[-30:]}") as show, open_bag(place) as bag:
        if foreign is not None:
            run = run_from_foreign_bag(bag, foreign, show)
            recording = Recording(
                source.resolve().name, run, foreign.scenario, foreign.knows_vehicle
            )
        elif scenario := scenario_of(bag):  # so it gives the very metrics of the run
            read = run_from_bag if bag.names_of(JOINT_STATES) else drive_from_bag
            recording = Recording(
                scenario.controller, read(bag, scenario, _CUT_OFF, show), scenario
            )
        else:
            raise InputError(
                f"{source}: was not recorded by vtrack; give the path driven with --path"
            )
        for doubt in dict.fromkeys(bag.doubts):
            warnings.warn(f"{place}: {doubt}", stacklevel=2)
    return recording
