"""The recorder node: the graph's topics into a bag, without decoding them."""

import os
import time
from functools import partial
from pathlib import Path

from rclpy.serialization import serialize_message
from std_msgs.msg import String

from vtrack_ros.core.errors import InputError
from vtrack_ros.io import topics
from vtrack_ros.io.bags.cdr import time_in
from vtrack_ros.io.bags.writing import BagWriter
from vtrack_ros.io.topics import Topic
from vtrack_ros.nodes.process.children import HAS_PARENT
from vtrack_ros.nodes.process.signals import LONGEST_STOP
from vtrack_ros.nodes.transport.graph_node import GraphNode, steady_clock
from vtrack_ros.nodes.transport.messages import time_message

_ACKNOWLEDGE_EVERY = topics.DEPTH // 8  # steps
_FLUSH_PERIOD = 1.0  # s, and so the most that a killed recorder loses
_QUIET, _QUIET_OUTSIDE = 0.1, 0.5  # s without a message, after which no more will come


class RecorderNode(GraphNode):
    """Files each message under its stamp, and tells the plant on `recorded_until` how far it is.

    An outside car's stamps may be missing or jump, so there the time of arrival takes their place.
    """

    def __init__(self) -> None:
        super().__init__(topics.RECORDER)
        self._folder = Path(self.option("folder", ".", "The run folder, which gets bag/."))
        if (self._folder / "bag").exists():
            raise InputError(f"{self._folder / 'bag'}: exists; give the recorder another folder")
        self._bag = BagWriter(self._folder / "bag")
        self._latest: dict[Topic, int] = {}
        self._unacknowledged = 0
        self._heard_at = 0.0
        self._epoch = time.time_ns() - time.monotonic_ns()
        self._until = self.publisher(topics.RECORDED_UNTIL)
        for topic in topics.RECORDED if self.simulated else topics.RECORDED_OUTSIDE:
            self._bag.add(topic, self.resolve_topic_name(topic.name))
            self.subscribe(topic, partial(self._record, topic), depth=topics.DEPTH, raw=True)
        if (scenario := self._folder / "scenario.yaml").exists():  # so that the bag stands alone
            self._bag.add(topics.SCENARIO, self.resolve_topic_name(topics.SCENARIO.name))
            text = serialize_message(String(data=scenario.read_text(encoding="utf-8")))
            self._bag.write(topics.SCENARIO, 0 if self.simulated else time.time_ns(), text)
        self.create_timer(_FLUSH_PERIOD, self._bag.flush, clock=steady_clock())

    def prepared(self) -> bool:
        latched = {topics.PATH, topics.TRAJECTORY}
        return latched <= self._latest.keys() or topics.REFERENCE not in self.peers

    def close(self) -> None:
        """Take what is still under way, close the bag, and finish the folder unless vtrack will."""
        try:
            self._heard_at, quiet = time.monotonic(), _QUIET if self.simulated else _QUIET_OUTSIDE
            limit = LONGEST_STOP if self.peers else 0.0
            self.spin_while(lambda: time.monotonic() - self._heard_at < quiet, limit)
        finally:
            self._bag.close()
        if HAS_PARENT not in os.environ and (self._folder / "scenario.yaml").exists():
            self._write_run()

    def _record(self, topic: Topic, data: bytes) -> None:
        if not self.simulated:
            self._bag.write(topic, self._epoch + time.monotonic_ns(), data)
            self._latest[topic] = 0
            if topic is topics.CONTROL_STEP:  # The car's own topics never fall quiet.
                self._heard_at = time.monotonic()
            return
        stamp = self._latest[topic] = max(time_in(data, 4 if topic is topics.TF else 0), 0)
        self._bag.write(topic, stamp, data)
        self._heard_at = time.monotonic()
        self._unacknowledged += topic is topics.CLOCK
        ending = topics.VERDICT in self._latest
        if ending or self._unacknowledged >= _ACKNOWLEDGE_EVERY:
            whole = min(self._latest.get(topic, -1) for topic in topics.EVERY_STEP)
            if whole >= 0:
                self._until.publish(time_message(whole))
                self._unacknowledged = 0

    def _write_run(self) -> None:
        # Imported here because they bring in Numba, which recording does without.
        from vtrack_ros.analysis.run_folder import finish_folder, recorded_run
        from vtrack_ros.scenario.scenario import load_scenario
        from vtrack_ros.scenario.verdict import INTERRUPTED

        scenario = load_scenario(self._folder / "scenario.yaml", needs_path=self.simulated)
        run = recorded_run(self._folder, scenario, INTERRUPTED, simulated=self.simulated)
        finish_folder(self._folder, scenario, run)
        self.get_logger().info(f"run folder: {self._folder}")
