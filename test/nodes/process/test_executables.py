"""The installed executables, started by hand."""

import signal
import subprocess
import sys
from importlib.metadata import distribution

import psutil
import pytest

from vtrack_ros.control.registry import BUILT_IN
from vtrack_ros.nodes.process.graph import NodeSpec


def test_every_node_and_controller_has_an_executable():
    scripts = distribution("vtrack_ros").entry_points.select(group="console_scripts")
    for name in ("plant", "reference", "estimator", "recorder", *BUILT_IN):
        assert callable(scripts[f"{name}_node"].load())


def test_a_node_has_its_settings_as_parameters_and_uses_unicast_udp_alone(own_domain):
    import rclpy
    from rcl_interfaces.srv import DescribeParameters, GetParameters
    from rclpy.executors import SingleThreadedExecutor

    command = NodeSpec("controller", "pure_pursuit_node", {"vehicle": "f1tenth"}).command()
    context = rclpy.Context()
    rclpy.init(context=context, args=[])
    with psutil.Popen([*command, "-p", "speed.max:=3", "-r", "__ns:=/car2"]) as process:
        try:
            node = rclpy.create_node("user", context=context)
            executor = SingleThreadedExecutor(context=context)
            executor.add_node(node)
            answers = []
            for kind, verb in ((GetParameters, "get"), (DescribeParameters, "describe")):
                client = node.create_client(kind, f"/car2/controller/{verb}_parameters")
                assert client.wait_for_service(timeout_sec=120)
                answers.append(client.call_async(kind.Request(names=["speed.max"])))
                executor.spin_until_future_complete(answers[-1], timeout_sec=120)
            values, described = answers
            mapped = [region.path for region in process.memory_maps()]
            ports = {it.laddr.port for it in psutil.net_connections("udp") if it.pid == process.pid}
        finally:
            process.send_signal(signal.SIGINT)
            context.shutdown()
    assert process.returncode == 0
    assert not [path for path in mapped if path.startswith("/dev/shm/fast")]
    multicast = 7400 + 250 * own_domain
    assert multicast not in ports and ports & set(range(multicast + 10, multicast + 20))
    assert values.result().values[0].double_value == 3.0
    (descriptor,) = described.result().descriptors
    assert "m/s" in descriptor.description
    assert descriptor.floating_point_range[0].to_value == pytest.approx(150)


def test_a_misspelt_parameter_ends_the_node_with_the_nearest_name(own_domain):
    command = [sys.executable, "-m", "vtrack_ros.nodes.process.executables", "estimator_node"]
    result = subprocess.run(
        [*command, "--ros-args", "-p", "speed.maks:=3.0"],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 2
    assert "speed.max" in result.stderr and "Traceback" not in result.stderr
