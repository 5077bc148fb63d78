"""A simulation's controller beside a real car."""

# ruff: noqa: E402

import math

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

import rclpy
from nodes.bench import on_bench
from std_msgs.msg import String

from vtrack_ros.core.values import Command
from vtrack_ros.io import topics
from vtrack_ros.nodes.controller import ControllerNode
from vtrack_ros.nodes.transport import interlock
from vtrack_ros.nodes.transport.graph_node import message_class


@pytest.fixture
def bench(module_domain):
    """The peer listens to `drive`, as a car's multiplexer or a launch test does."""
    with on_bench(ControllerNode, lockstep=True, peers="estimator") as bench:
        bench.commands = bench.listen(topics.DRIVE)
        yield bench


def offer_odometry(node, topic="/vesc/odom"):
    return node.create_publisher(message_class(topics.ODOM), topic, 1)


def step(bench):
    """Take one turn of lockstep, once the graph has been searched again."""
    bench.spin(0.3)
    bench.send(topics.NO_ESTIMATE, String())
    bench.spin(0.05)


def test_no_command_goes_out_while_a_car_is_there_and_the_log_says_why(bench, capfd):
    odometry = offer_odometry(bench.peer)
    step(bench)
    assert not bench.commands and not bench.node.prepared()
    assert "/peer offers odometry on /vesc/odom, and /peer listens" in capfd.readouterr().err
    bench.peer.destroy_publisher(odometry)
    bench.until(lambda: bench.commands)


def test_a_car_that_appears_later_is_left_on_speed_0(bench):
    bench.node._sender.send(0, Command(0.25, 9.0, 1.0))
    offer_odometry(bench.peer)
    step(bench)
    step(bench)
    assert [message.drive.speed for message in bench.commands] == [9.0, 0.0]


def test_our_own_odometry_is_no_cars_unless_a_namesake_offers_it_too(bench):
    estimator = rclpy.create_node("estimator", use_global_arguments=False)
    offer_odometry(estimator, topics.ODOM_FILTERED.name)
    step(bench)
    assert len(bench.commands) == 1
    offer_odometry(estimator, topics.ODOM_FILTERED.name)
    step(bench)
    assert len(bench.commands) == 1
    estimator.destroy_node()


@pytest.mark.parametrize("overdue", [False, True])
def test_a_nameless_node_holds_commands_back_but_is_blamed_only_when_overdue(
    bench, capfd, monkeypatch, overdue
):
    monkeypatch.setattr(interlock, "_NAMING_PATIENCE", 0.2 if overdue else math.inf)
    nameless = rclpy.create_node("_NODE_NAME_UNKNOWN_", use_global_arguments=False)
    odometry = offer_odometry(nameless, topics.ODOM_FILTERED.name)
    step(bench)
    step(bench)
    assert not bench.commands
    nameless.destroy_publisher(odometry)
    bench.until(lambda: bench.commands)
    log = capfd.readouterr().err
    assert ("a real car might obey" in log, "no car is listening" in log) == (overdue, overdue)
    nameless.destroy_node()


def test_ros_2s_own_tools_may_listen_even_beside_a_car(module_domain):
    with on_bench(ControllerNode, lockstep=True) as bench:
        echo, commands = rclpy.create_node("_ros2cli_123", use_global_arguments=False), []
        echo.create_subscription(message_class(topics.DRIVE), "drive", commands.append, 1)
        bench.node.executor.add_node(echo)
        offer_odometry(bench.peer)
        step(bench)
        assert commands
        echo.destroy_node()
