import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from cli.test_report import make
from rosbags.rosbag2 import Writer

from vtrack_ros.analysis.foreign_bag import ForeignDrive
from vtrack_ros.analysis.inputs import read_inputs
from vtrack_ros.io.bags.opening import typestore
from vtrack_ros.reference.manoeuvres import straight
from vtrack_ros.scenario.scenario import load_scenario

STORED = Path(__file__).parents[1] / "stored" / "format_1" / "run"
ODOMETRY = "nav_msgs/msg/Odometry"


@pytest.mark.parametrize(
    ("stamps", "times"),  # the messages arrive 0.1 s apart
    [
        ([1.0, 1.12, 1.2], [0, 0.12, 0.2]),
        ([1.0, 1.2, 1.1, 1.3], [0, 0.2, 0.3]),
        ([1.0, 900.0, 900.12], [0, 0.1, 0.22]),
        ([0.0, 0.0, 0.0], [0, 0.1, 0.2]),
    ],
    ids=["sane", "overtaken", "jump", "missing"],
)
def test_another_trackers_time_follows_its_stamps_where_they_are_sane(tmp_path, stamps, times):
    with Writer(tmp_path / "bag", version=9) as bag:
        topic = bag.add_connection("/odom", ODOMETRY, typestore=typestore())
        for count, stamp in enumerate(stamps):
            sec, nanosec = divmod(round(stamp * 1e9), 10**9)
            pose = {"pose": {"orientation": {"w": 1.0}}}
            message = make(ODOMETRY, header={"stamp": {"sec": sec, "nanosec": nanosec}}, pose=pose)
            bag.write(topic, count * 10**8, typestore().serialize_cdr(message, ODOMETRY))
    scenario = load_scenario(None, needs_path=False)
    given = ForeignDrive(replace(scenario, path=straight(scenario.vehicle)))
    (recording,) = read_inputs([tmp_path / "bag"], given)
    assert recording.run.trace["t"] == pytest.approx(times)


def test_a_trace_that_ends_in_mid_row_gives_the_rows_before(tmp_path):
    trace = shutil.copytree(STORED, tmp_path / "run") / "trace.csv"
    trace.write_text(text := trace.read_text()[:-40])
    with pytest.warns(UserWarning, match="last row is cut off"):
        (recording,) = read_inputs([tmp_path / "run"], None)
    assert len(recording.run.trace["t"]) == text.count("\n") - 1
