"""The nodes make do with what Humble's rclpy has."""

# ruff: noqa: E402

import ast
import itertools
import sys
import time
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nodes.bench import on_bench
from rclpy.executors import SingleThreadedExecutor

from vtrack_ros import nodes
from vtrack_ros.nodes.transport.graph_node import GraphNode

# Modules, classes, methods and keywords of Jazzy's rclpy that its `humble` branch lacks.
NEWER = {
    *("experimental", "parameter_client", "parameter_event_handler", "event_handler", "type_hash"),
    *("add_pre_set_parameters_callback", "add_post_set_parameters_callback", "list_parameters"),
    *("count_clients", "count_services", "wait_for_node", "get_fully_qualified_node_names"),
    *("get_publisher_count", "topic_type_hash", "service_name", "configure_introspection"),
    *("BEST_AVAILABLE", "qos_profile_best_available", "qos_profile_default", "get_logger_level"),
    *("remove_done_callback", "parameter_dict_from_yaml_file", "executing"),
    *("autostart", "enable_logger_service", "incompatible_type"),
}


def test_the_only_name_that_humble_lacks_is_the_one_with_a_fallback():
    used = set()
    for file in Path(nodes.__file__).parent.rglob("*.py"):
        for it in ast.walk(ast.parse(file.read_text())):
            dotted = (getattr(it, field, None) for field in ("attr", "arg", "module", "name"))
            names = {part for name in dotted if isinstance(name, str) for part in name.split(".")}
            used |= {(file.name, name) for name in names & NEWER}
    assert used == {("graph_node.py", "experimental")}


def test_without_the_events_executor_a_goal_leaves_the_node_its_messages(own_domain, monkeypatch):
    from nav2_msgs.action import FollowPath
    from rclpy.action import ActionClient

    from vtrack_ros.nodes.nav2.goal import Goal, GoalServer

    monkeypatch.setitem(sys.modules, "rclpy.experimental", None)
    with on_bench(lambda: GraphNode("reference")) as bench:
        assert type(bench.node.executor) is SingleThreadedExecutor
        goals, ticks = [], []
        server = GoalServer(
            bench.node,
            FollowPath,
            "follow_path",
            execute_callback=lambda _: FollowPath.Result(),
            handle_accepted_callback=lambda handle: goals.append(Goal(server, handle)),
        )
        client = ActionClient(bench.peer, FollowPath, "follow_path")
        bench.until(client.server_is_ready)
        accepted = client.send_goal_async(FollowPath.Goal())
        bench.until(lambda: goals and accepted.done())
        result = accepted.result().get_result_async()
        bench.node.tick = lambda: ticks.append(time.monotonic()) or 0.05
        bench.spin(0.3)
        assert len(ticks) < 40 and not result.done()  # A polled goal gives thousands.
        goals[0].end()
        bench.until(result.done)
        assert result.result().status == 4  # succeeded
        client.destroy()
        server.destroy()


def test_without_it_a_busy_node_still_reaches_every_callback(own_domain, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy.experimental", None)
    with on_bench(lambda: GraphNode("controller")) as bench:
        waits, reached = itertools.cycle([0.01, 0.02]), []
        bench.node.tick = lambda: next(waits)
        bench.node.create_timer(0.001, lambda: time.sleep(0.003))  # always due
        bench.node.create_timer(0.001, lambda: reached.append(True))
        bench.until(lambda: len(reached) > 5)
