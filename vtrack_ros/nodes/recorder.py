"""The recorder node: the graph's topics into a bag, without decoding them."""

import struct
import time
from functools import partial
from pathlib import Path

from rclpy.executors import Executor

from vtrack_ros.analysis.bag import BagWriter
from vtrack_ros.core import topics
from vtrack_ros.core.errors import InputError
from vtrack_ros.core.topics import Topic
from vtrack_ros.nodes.messages import time_message
from vtrack_ros.nodes.shell import Shell, steady_clock

_ACKNOWLEDGE_EVERY = topics.DEPTH // 8  # steps
_FLUSH_PERIOD = 1.0  # s, and so the most that a killed recorder loses
_QUIET, _LONGEST_DRAIN = 0.1, 2.0  # s


class RecorderNode(Shell):
    """Files each message under its stamp, and tells the plant on `recorded_until` how far it is."""

    def __init__(self) -> None:
        super().__init__(topics.RECORDER)
        self._folder = Path(self.option("folder", ".", "The run folder, which gets bag/."))
        if (self._folder / "bag").exists():
            raise InputError(f"{self._folder / 'bag'}: exists; give the recorder another folder")
        self._bag = BagWriter(self._folder / "bag")
        self._latest: dict[Topic, int] = {}
        self._unacknowledged = 0
        self._heard_at = 0.0
        self._until = self.publisher(topics.RECORDED_UNTIL)
        for topic in topics.RECORDED:
            self._bag.add(topic, self.resolve_topic_name(topic.name))
            self.subscribe(topic, partial(self._record, topic), raw=True)
        self.create_timer(_FLUSH_PERIOD, self._bag.flush, clock=steady_clock())

    def prepared(self) -> bool:
        latched = {topics.PATH, topics.TRAJECTORY}
        return latched <= self._latest.keys() or topics.REFERENCE not in self.peers

    def close(self, executor: Executor, supervised: bool) -> None:
        """Take what is still under way, close the bag, and finish the folder unless vtrack will."""
        try:
            self._heard_at = began = time.monotonic()
            while time.monotonic() < min(self._heard_at + _QUIET, began + _LONGEST_DRAIN):
                executor.spin_once(timeout_sec=_QUIET)
        finally:
            self._bag.close()
        if not supervised and (self._folder / "scenario.yaml").exists():
            self._write_run()

    def _record(self, topic: Topic, data: bytes) -> None:
        stamp = self._latest[topic] = _stamp_in(topic, data)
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
        from vtrack_ros.analysis.bag_run import run_from_bag
        from vtrack_ros.analysis.run_folder import write_run
        from vtrack_ros.simulation.loop import INTERRUPTED
        from vtrack_ros.simulation.scenario import load_scenario

        scenario = load_scenario(self._folder / "scenario.yaml")
        write_run(self._folder, run_from_bag(self._folder / "bag", scenario, INTERRUPTED))
        self.get_logger().info(f"run folder: {self._folder}")


def _stamp_in(topic: Topic, data: bytes) -> int:
    """The stamp that leads each recorded message, after CDR's four bytes and /tf's count."""
    offset = 8 if topic is topics.TF else 4
    if len(data) < offset + 8:
        return 0
    sec, nanosec = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, offset)
    return max(int(sec) * 1_000_000_000 + int(nanosec), 0)
