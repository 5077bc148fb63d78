from pathlib import Path

import numpy as np
import pytest

from vtrack_ros.analysis.bag_run import run_from_bag
from vtrack_ros.analysis.run_folder import recorded_run
from vtrack_ros.io import topics
from vtrack_ros.io.bags.opening import open_bag
from vtrack_ros.io.bags.writing import BagWriter
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.scenario.verdict import INTERRUPTED

STORED = Path(__file__).parents[1] / "stored" / "format_1" / "run"


def test_a_cut_off_bag_whose_topics_were_written_out_of_step_gives_every_row(tmp_path):
    scenario, writer = load_scenario(STORED), BagWriter(tmp_path / "live")
    with open_bag(STORED / "bag") as bag:
        whole = run_from_bag(bag, scenario, INTERRUPTED)
        for name, topic in bag.names_of(*topics.RECORDED).items():
            writer.add(topic, name)
            for _, nanoseconds, data in bag.messages([name], raw=True):
                writer.write(topic, nanoseconds, data)
    writer.flush()
    (tmp_path / "cut.mcap").write_bytes((tmp_path / "live" / "live.mcap").read_bytes())
    writer.close()
    with open_bag(tmp_path / "cut.mcap") as bag:
        cut = run_from_bag(bag, scenario, INTERRUPTED)
    assert len(whole.trace["t"]) > 10
    assert np.array_equal(cut.trace["lateral_error"], whole.trace["lateral_error"])


@pytest.mark.parametrize("simulated", [True, False])
def test_a_recorder_that_never_started_leaves_an_empty_run(tmp_path, simulated):
    run = recorded_run(tmp_path, load_scenario(STORED), INTERRUPTED, simulated=simulated)
    assert (len(run.trace["t"]), run.verdict) == (0, INTERRUPTED)
