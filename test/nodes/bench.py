"""One node in the test's own process, and a second one that talks to it over DDS."""

import gc
import time
from contextlib import contextmanager

import rclpy
from rclpy.signals import SignalHandlerOptions

from vtrack_ros.core.values import Odometry, State
from vtrack_ros.nodes.process.graph import NodeSpec
from vtrack_ros.nodes.transport import messages
from vtrack_ros.nodes.transport.graph_node import message_class, qos_of

PATIENCE = 10.0  # s; only ends a test that has failed


class Bench:
    """Both nodes share one thread, so a busy machine stalls neither without the other."""

    def __init__(self, node):
        self.node, self._publishers = node, {}
        self.peer = rclpy.create_node("peer", use_global_arguments=False)
        node.executor.add_node(self.peer)

    def listen(self, topic):
        """A list that gets the topic's messages from now on."""
        heard = []
        self.peer.create_subscription(
            message_class(topic), topic.name, lambda message: heard.append(message), qos_of(topic)
        )
        return heard

    def send(self, topic, message):
        if topic not in self._publishers:
            self._publishers[topic] = self.peer.create_publisher(
                message_class(topic), topic.name, qos_of(topic)
            )
        self._publishers[topic].publish(message)

    def every(self, period, job):
        return self.peer.create_timer(period, job)

    def until(self, condition):
        self.node.spin_while(lambda: not condition(), PATIENCE)
        assert condition(), "it did not happen"

    def spin(self, seconds):
        self.node.spin_while(lambda: True, seconds)

    def call(self, client, request):
        self.until(client.service_is_ready)
        future = client.call_async(request)
        self.until(future.done)
        return future.result()


@contextmanager
def on_bench(node_class, **parameters):
    spec = NodeSpec("", "", {"vehicle": "f1tenth", "controller": "stanley", **parameters})
    arguments = spec.command()[len(spec.program()) :]
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        bench = Bench(node_class())
        gc.freeze()  # as the executables do
        yield bench
        bench.node.executor.shutdown()  # It would keep the nodes' latched messages on offer.
        bench.peer.destroy_node()
        bench.node.destroy_node()
    finally:
        rclpy.shutdown()


def odometry(x=0.0, speed=0.0, frame="map", stamp=None):
    """A car on the x axis, facing along it."""
    head = messages.header(time.time_ns() if stamp is None else stamp, frame)
    return messages.odometry_message(head, "base_link", Odometry(State(0.0, x, 0.0, 0.0, speed)))
