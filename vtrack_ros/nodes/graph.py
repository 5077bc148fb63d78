"""The one description of the graph, from which both `vtrack` and the launch files start nodes."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from vtrack_ros.core.topics import CONTROLLER, ESTIMATOR, PLANT, RECORDER, REFERENCE


@dataclass(frozen=True)
class NodeSpec:
    """One process of the graph."""

    name: str
    executable: str
    parameters: Mapping[str, str | bool]
    remappings: Mapping[str, str] = field(default_factory=dict)

    def program(self) -> list[str]:
        """The executable as a command that needs neither PATH nor an ament index."""
        return [sys.executable, "-m", "vtrack_ros.nodes.executables", self.executable]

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
    folder = folder.resolve()
    names = [CONTROLLER, PLANT, REFERENCE, ESTIMATOR, *([RECORDER] if record else [])]
    common: dict[str, str | bool] = {"peers": ",".join(names), "lockstep": not realtime}
    scenario, recording = {"scenario": str(folder / "scenario.yaml")}, {"folder": str(folder)}
    return [
        NodeSpec(
            name,
            f"{controller if name == CONTROLLER else name}_node",
            {**common, **(recording if name == RECORDER else scenario)},
        )
        for name in names
    ]
