"""What `vtrack report` is given, as recordings: run folders, our bags, and anybody's."""

import shutil
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vtrack_ros.analysis.bag import mend
from vtrack_ros.analysis.bag_drive import drive_from_bag
from vtrack_ros.analysis.bag_run import run_from_bag
from vtrack_ros.analysis.foreign_bag import run_from_foreign_bag
from vtrack_ros.analysis.recording import Recording, read_run_folder
from vtrack_ros.core.errors import InputError
from vtrack_ros.io import topics
from vtrack_ros.io.bags.opening import Bag, is_bag, open_bag, storage_files
from vtrack_ros.scenario.scenario import Scenario, load_scenario
from vtrack_ros.scenario.verdict import Verdict

_CUT_OFF = Verdict(False, "the bag ends before the drive did")


@dataclass(frozen=True)
class Yardstick:
    """What a bag is held against when it does not say so itself, and where its messages are."""

    scenario: Callable[[], Scenario] | None
    knows_vehicle: bool = False
    knows_speed: bool = False
    odom_topic: str | None = None
    drive_topic: str | None = None


def read_inputs(sources: Sequence[Path], yardstick: Yardstick) -> list[Recording]:
    """A recording for each, with labels that tell them apart."""
    recordings = [_read(source, yardstick) for source in sources]
    for more in (lambda n: sources[n].resolve().name, lambda n: str(n + 1)):
        counts = Counter(it.label for it in recordings)
        recordings = [
            replace(it, label=f"{it.label} ({more(n)})") if counts[it.label] > 1 else it
            for n, it in enumerate(recordings)
        ]
    return recordings


def _read(source: Path, yardstick: Yardstick) -> Recording:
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
        own = [name for name in bag.topics if name.endswith(f"/{topics.SCENARIO.name}")]
        own = [name for name in own if bag.topics[name] == (topics.SCENARIO.type, 1)]
        if own and _has(bag, topics.CONTROL_STEP) and yardstick.scenario is None:
            recording = _read_ours(bag, place, own[0])
        else:
            recording = _read_foreign(bag, source, yardstick)
        for doubt in dict.fromkeys(bag.doubts):
            warnings.warn(f"{place}: {doubt}", stacklevel=2)
    return recording


def _has(bag: Bag, topic: topics.Topic) -> bool:
    return any(name.endswith(f"/{topic.name}") for name in bag.topics)


def _read_ours(bag: Bag, place: Path, scenario_topic: str) -> Recording:
    """Our recorder's bag holds its scenario, and so gives the very figures of the run."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "scenario.yaml")
        file.write_text(next(bag.messages([scenario_topic]))[2].data, encoding="utf-8")
        scenario = load_scenario(file, needs_path=False)
        if bag.doubts or not (place / "metadata.yaml").exists():
            stored, place = storage_files(place), Path(scratch, "bag")
            place.mkdir()
            for number, part in enumerate(stored):
                shutil.copyfile(part, place / f"{number:04}.mcap")
            mend(place)
        read = run_from_bag if _has(bag, topics.JOINT_STATES) else drive_from_bag
        return Recording(scenario.controller, read(place, scenario, _CUT_OFF), scenario)


def _read_foreign(bag: Bag, source: Path, yardstick: Yardstick) -> Recording:
    if yardstick.scenario is None:
        raise InputError(f"{source}: was not recorded by vtrack; give the path driven with --path")
    scenario = yardstick.scenario()
    run = run_from_foreign_bag(
        bag, source, scenario, yardstick.odom_topic, yardstick.drive_topic, yardstick.knows_speed
    )
    return Recording(source.resolve().name, run, scenario, yardstick.knows_vehicle)
