"""The one description of the graph, from which both `vtrack` and the launch files start nodes."""

import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from vtrack_ros.core.errors import InputError, brief
from vtrack_ros.io import topics
from vtrack_ros.io.topics import CONTROLLER, ESTIMATOR, PLANT, RECORDER, REFERENCE
from vtrack_ros.scenario.scenario import Scenario
from vtrack_ros.settings import Settings, TopicSettings

_TOPIC_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class NodeSpec:
    """One process of the graph."""

    name: str
    executable: str
    parameters: Mapping[str, str | bool]
    remappings: Mapping[str, str] = field(default_factory=dict)

    def program(self) -> list[str]:
        """The executable as a command that needs neither PATH nor an ament index."""
        return [sys.executable, "-m", "vtrack_ros.nodes.process.executables", self.executable]

    def command(self) -> list[str]:
        """The whole command. It ends among ROS's arguments, so more of those may follow."""
        command = [*self.program(), "--ros-args"]
        for name, value in self.parameters.items():  # JSON is YAML, with every string quoted.
            command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        for source, target in self.remappings.items():
            command += ["-r", f"{source}:={target}"]
        return command


def simulation_graph(
    controller: str, folder: Path, *, realtime: bool, record: bool = True
) -> list[NodeSpec]:
    """The nodes that drive `folder`/scenario.yaml. The drive is over when the plant ends."""
    names = [CONTROLLER, PLANT, REFERENCE, ESTIMATOR, *([RECORDER] if record else [])]
    return _nodes(names, controller, folder, {"lockstep": not realtime})


def drive_graph(
    scenario: Scenario, folder: Path, *, record: bool = True, sim_time: bool = False
) -> list[NodeSpec]:
    """The nodes that drive an outside car by `folder`/scenario.yaml, until the controller ends."""
    names = [CONTROLLER, REFERENCE, ESTIMATOR, *([RECORDER] if record else [])]
    outside = car_topics(scenario.settings)
    remappings = {topic.name: outside[topic.name] for topic in (topics.ODOM, topics.DRIVE)}
    own = {CONTROLLER: {"end_on_arrival": True}, ESTIMATOR: {"use_sim_time": sim_time}}
    return [
        replace(
            node, parameters={**node.parameters, **own.get(node.name, {})}, remappings=remappings
        )
        for node in _nodes(names, scenario.controller, folder, {})
    ]


def car_topics(settings: Settings) -> dict[str, str]:
    """An outside car's names for `odom`, `drive` and any `twist`, checked."""
    chosen = settings[TopicSettings]
    names = {topics.ODOM.name: chosen.odom, topics.DRIVE.name: chosen.drive}
    taken = {topic.name.lstrip("/") for topic in topics.RECORDED_OUTSIDE} - names.keys()
    if chosen.twist is not None:
        names[topics.TWIST.name] = chosen.twist
    for ours, name in (names | sensor_topics(settings)).items():
        if not _TOPIC_NAME.fullmatch(name):
            raise InputError(
                f"'topics.{ours}' is {brief(name)}, but a topic's name is words of letters, "
                "digits and underscores, joined by slashes, such as /car/odom"
            )
        if name.lstrip("/") in taken:
            raise InputError(f"'topics.{ours}' is {name}, which vtrack uses for something else")
        taken.add(name.lstrip("/"))
    return names


def sensor_topics(settings: Settings) -> dict[str, str]:
    """An outside car's names for `scan` and `map`, which `car_topics` checks."""
    chosen = settings[TopicSettings]
    return {topics.SCAN.name: chosen.scan, topics.MAP.name: chosen.map}


def _nodes(
    names: list[str], controller: str, folder: Path, parameters: Mapping[str, str | bool]
) -> list[NodeSpec]:
    folder = folder.resolve()
    common = {"peers": ",".join(names), **parameters}
    scenario, recording = {"scenario": str(folder / "scenario.yaml")}, {"folder": str(folder)}
    return [
        NodeSpec(
            name,
            f"{controller if name == CONTROLLER else name}_node",
            {**common, **(recording if name == RECORDER else scenario)},
        )
        for name in names
    ]
