"""Parameters as `ros2 param set` and `ros2 param dump` meet them."""

# ruff: noqa: E402

from functools import reduce

import pytest
import yaml

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.bench import on_bench
from nodes.operator_desk import ring, write_path
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from vtrack_ros import InputError
from vtrack_ros.nodes.controller import ControllerNode
from vtrack_ros.nodes.reference import ReferenceNode
from vtrack_ros.nodes.transport.graph_node import GraphNode
from vtrack_ros.nodes.transport.parameters import declare_scenario
from vtrack_ros.scenario.cautions import cautions
from vtrack_ros.scenario.scenario import load_scenario


def ask(bench, kind, verb, **request):
    client = bench.peer.create_client(kind, f"{bench.node.get_name()}/{verb}_parameters")
    return bench.call(client, kind.Request(**request))


def dump(bench, file):
    """Names nest at their dots, so none may be the beginning of another."""
    names = sorted(ask(bench, ListParameters, "list").result.names)
    values, tree = ask(bench, GetParameters, "get", names=names).values, {}
    for name, value in zip(names, values, strict=True):
        *groups, last = name.split(".")
        group = reduce(lambda branch, key: branch.setdefault(key, {}), groups, tree)
        group[last] = parameter_value_to_python(value)
    file.write_text(yaml.dump({f"/{bench.node.get_name()}": {"ros__parameters": tree}}))
    return tree


def test_values_that_were_set_while_running_are_dumped_and_serve_as_params(module_domain, tmp_path):
    with on_bench(ControllerNode) as bench:
        changes = {"speed.max": 3, "safety.timeout": 1}  # integers, where floats are meant
        wanted = [Parameter(name, value=it).to_parameter_msg() for name, it in changes.items()]
        results = ask(bench, SetParameters, "set", parameters=wanted).results
        assert all(result.successful for result in results)
        dump(bench, tmp_path / "dump.yaml")
    same = {"vehicle": "f1tenth", "controller": "stanley"}
    loaded = load_scenario(params=tmp_path / "dump.yaml", **same).settings.flat()
    assert loaded == load_scenario(settings=changes, **same).settings.flat()
    other = load_scenario(params=tmp_path / "dump.yaml", vehicle="f1tenth", controller="pid")
    (caution,) = cautions(other, tmp_path / "dump.yaml", {}, simulated=False)
    assert "was tuned for stanley" in caution


@pytest.mark.parametrize("name", ["path", "path_file"])
def test_a_path_is_taken_under_either_name_and_dumped(module_domain, tmp_path, name):
    path = write_path(tmp_path / "ring.csv", ring())
    with on_bench(ReferenceNode, **{name: path}) as bench:
        assert bench.node._scenario.path.closed
        assert dump(bench, tmp_path / "dump.yaml")["path_file"] == path
    assert load_scenario(params=tmp_path / "dump.yaml").settings.flat()["path.frame"] == "map"


def test_a_path_that_is_no_name_is_refused(module_domain):
    with (
        on_bench(lambda: GraphNode("reference"), path=True) as bench,
        pytest.raises(InputError, match="name of a path file"),
    ):
        declare_scenario(bench.node)


def test_outside_a_dump_a_vehicle_is_not_passed_over_in_silence(tmp_path):
    (tmp_path / "mine.yaml").write_text("vehicle: f1tenth\n")
    with pytest.raises(InputError, match="vehicle"):
        load_scenario(params=tmp_path / "mine.yaml")
