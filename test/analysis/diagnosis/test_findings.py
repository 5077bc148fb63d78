import math
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vtrack_ros.analysis.recording import Recording, read_run_folder
from vtrack_ros.analysis.report.timelines import timeline_figure
from vtrack_ros.analysis.run_folder import write_run, write_scenario
from vtrack_ros.reference.path import Path
from vtrack_ros.scenario.boxes import Box
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.scenario.trace import COLUMNS, Event
from vtrack_ros.simulation.loop import run_direct


def hook(radius):
    s = np.arange(0, 6 + math.pi / 2 * radius, 0.04)
    heading = np.clip((s - 3) / radius, 0, math.pi / 2)
    return Path(np.cumsum(0.04 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0))


SMALL = {"vehicle": "f1tenth", "controller": "stanley"}
SLOW = {"speed.max": 3, "sim.duration": 6}
FAULTS = {
    "wet": (
        "circuit",
        {"controller": "ltv_mpc"},
        {"plant.friction_after": 0.3, "plant.friction_change_time": 5},
    ),
    "too fast": ("double_lane_change", {}, {"speed.max": 24}),
    "weak": (hook(0.85), SMALL, {"plant.steer_gain": 0.6, "speed.max": 1.2}),
    "slow": ("double_lane_change", {"controller": "pid"}, {"plant.max_steer_rate": 0.08}),
    "delayed": ("circuit", SMALL, {**SLOW, "plant.steer_delay": 0.2, "adaptation.enabled": False}),
    "tight": (hook(0.3), SMALL, {}),
    "late": ("circuit", SMALL, {**SLOW, "sensors.latency": 0.12}),
    "outage": ("circuit", SMALL, {**SLOW, "sensors.outage_start": 2, "sensors.outage_duration": 1}),
    "jumpy": ("circuit", SMALL, {**SLOW, "sensors.outliers": 0.05, "sensors.outlier_size": 0.7}),
    "offset": ("circuit", SMALL, {**SLOW, "plant.steer_offset": 0.05}),
    "unlearned": (
        "s_bends",
        {"controller": "pid"},
        {"plant.steer_gain": 0.55, "adaptation.enabled": False, "sim.duration": 10},
    ),
}


@cache
def drive(fault, **changes):
    name, options, values = FAULTS[fault]
    built_in = isinstance(name, str)
    scenario = load_scenario(name if built_in else "circuit", **options, settings=values | changes)
    scenario = scenario if built_in else replace(scenario, path=name)
    return recorded(scenario)


def recorded(scenario):
    run = run_direct(scenario)
    run.trace["step_ms"][:] = 1.0  # so that a busy computer changes no finding
    return Recording("", run, scenario)


@pytest.mark.parametrize(
    ("fault", "kind", "figure", "expected"),
    [
        ("wet", "grip", r"a friction of ([\d.]+\d)", 0.3),
        ("too fast", "grip", r"a friction of ([\d.]+\d)", 0.85),
        ("weak", "steer_angle", r"as if its wheels stood at ([\d.]+)", 0.6 * 0.419),
        ("slow", "steer_rate", r"max_steer_rate: ([\d.]+)", 0.08),
        ("delayed", "oscillation", r"steer_delay: ([\d.]+)", 0.2),
        ("tight", "corner", r"radius of ([\d.]+)", 0.3),
        ("late", "odometry", r"([\d.]+) s old", 0.12),
        ("outage", "odometry", r"None came for ([\d.]+)", 1.0),
        ("jumpy", "odometry", r"up to ([\d.]+) m", 0.7),
        ("offset", "vehicle", r"steer_offset is ([\d.]+)", 0.05),
        ("unlearned", "vehicle", r"steer_gain: ([\d.]+)", 0.55),
    ],
)
def test_the_cause_comes_first_with_its_size(fault, kind, figure, expected):
    first = drive(fault).findings[0]
    assert first.kind == kind
    found = re.search(figure, f"{first.evidence} {first.remedy}").group(1)
    assert float(found) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("fault", ["wet", "delayed"])
def test_the_remedy_cures_it(fault):
    remedy = drive(fault).findings[0].remedy
    cured = drive(
        fault, **dict(re.findall(r"(\w+\.\w+)=([\w.]+\w)", remedy)), **{"sim.duration": 14}
    )
    assert cured.run.verdict.completed
    before, after = (np.abs(it.run.trace["lateral_error"][-100:]) for it in (drive(fault), cured))
    assert after.max() < before.max() / 5


@pytest.mark.parametrize(
    ("name", "vehicle", "controller", "values"),
    [
        ("circuit", "sedan", "pure_pursuit", {"sim.duration": 14}),
        ("circuit", "f1tenth", "ls_mppi", {"sim.duration": 6}),
        ("circuit", "f1tenth", "pid", {"sensors.latency": 0.04, "sensors.position_noise": 0.03}),
        ("circuit", "chassis", "stanley", {"start.lateral_offset": 1, "sim.duration": 10}),
        ("double_lane_change", None, None, {}),
        (
            "double_lane_change",
            "bmw_320i",
            "stanley",
            {"plant.model": "multibody", "sim.duration": 6},
        ),
        ("lane_keeping", None, None, {"sim.duration": 6}),
        ("sine", None, "fast_mpc", {"sim.duration": 8}),
        ("slalom", None, "pure_pursuit", {"sim.duration": 14}),
        ("s_bends", "f1tenth", "stanley", {"sensors.lateral_speed": False}),
    ],
)
def test_a_clean_run_has_none(name, vehicle, controller, values):
    scenario = load_scenario(name, vehicle=vehicle, controller=controller, settings=values, seed=3)
    assert recorded(scenario).findings == ()


@pytest.mark.parametrize(
    ("fault", "kind", "knows_vehicle"),
    [
        ("wet", "grip", True),
        ("slow", "steer_rate", True),
        ("delayed", "oscillation", False),
        ("weak", "steer_angle", False),
    ],
)
def test_odometry_and_commands_alone_tell_it_and_name_none_of_our_settings(
    fault, kind, knows_vehicle
):
    run, random = drive(fault).run, np.random.default_rng(0)
    trace = {**run.trace, "steer": np.nan * run.trace["t"], "vy": 0 * run.trace["t"]}
    trace |= {key: random.normal(trace[key], 0.01) for key in ("x", "y", "vx", "yaw_rate")}
    theirs = replace(run, trace=trace, source="odometry", fallbacks=None, events=(), learned=())
    first = Recording("", theirs, drive(fault).scenario, knows_vehicle).findings[0]
    assert first.kind == kind and not re.search(r"\w\.\w+=|vehicle file,? or", first.remedy)


def test_deadlines_are_missed_by_many_slow_steps_or_a_stall_but_not_by_a_few():
    base = drive("offset")

    def evidence(every=1000, **changes):
        times = np.where(np.arange(len(base.run.trace["t"])) % every, 1.0, 35.0)
        run = replace(base.run, trace={**base.run.trace, "step_ms": times}, learned=(), **changes)
        return [it.evidence for it in replace(base, run=run).findings if it.kind == "deadlines"]

    assert evidence(every=4) == evidence(counters={"missed_deadlines": 2}) == []
    assert "151 of 301 steps" in evidence(every=2)[0]
    assert "40 commands" in evidence(counters={"missed_deadlines": 40})[0]
    stall = Event(3.0, "stopped", "the controller fell silent for 0.40 s. Its process")
    assert "silent for 0.40 s" in evidence(events=(stall,))[0]


def test_a_slalom_round_boxes_is_no_oscillation():
    boxes = [Box(4 + 2.5 * n, 0.4 * (-1) ** n, 0.0, 0.2, 0.9) for n in range(4)]
    scenario = load_scenario("obstacles", settings={"sim.duration": 7, "mppi.samples": 200})
    slalom = recorded(replace(scenario, path=Path([(0, 0), (40, 0)]), boxes=tuple(boxes)))
    assert slalom.run.verdict.completed and slalom.findings == ()
    assert replace(slalom, run=replace(slalom.run, events=())).findings


def test_a_run_folder_keeps_what_the_findings_need(tmp_path):
    jumpy = drive("jumpy")
    write_scenario(tmp_path, jumpy.scenario)
    write_run(tmp_path, jumpy.scenario, jumpy.run)
    assert read_run_folder(tmp_path).findings == jumpy.findings


def test_lateral_acceleration_is_drawn_against_the_grip_of_the_file_and_of_the_slide():
    figure = timeline_figure([drive("wet")])
    lines = {it["text"][1]: it for it in figure["data"] if "text" in it}
    assert lines["grip"]["y"][0] == pytest.approx(0.85 * 9.81)
    assert lines["grip in the slide"]["y"][0] == pytest.approx(0.3 * 9.81, rel=0.15)
    on = lines["grip"]["yaxis"]
    (drawn,) = (it["y"] for it in figure["data"] if (it["yaxis"], it.get("name")) == (on, "driven"))
    trace = drive("wet").run.trace
    ax, ay = (np.gradient(np.gradient(trace[key], 0.02), 0.02) for key in "xy")
    across = ay * np.cos(trace["yaw"]) - ax * np.sin(trace["yaw"])
    assert np.abs(drawn - across).mean() < 0.06 < np.abs(across).mean() / 4


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(
    st.sampled_from(["wet", "delayed", "weak", "slow"]),
    st.lists(
        st.tuples(
            st.sampled_from(COLUMNS),
            st.integers(0, 300),
            st.integers(1, 900),
            st.sampled_from([math.nan, math.inf, 0.0, -3.0, 1e9]),
        ),
        max_size=3,
    ),
    st.booleans(),
    st.booleans(),
)
def test_a_damaged_trace_never_costs_the_report(fault, damage, exact, knows_vehicle):
    run = drive(fault).run
    trace = {key: values.copy() for key, values in run.trace.items()}
    for column, first, count, value in [*damage, ("steer", 0, 0 if exact else 9999, math.nan)]:
        trace[column][first : first + count] = value
    run = replace(run, trace=trace, source="ground_truth" if exact else "odometry")
    for finding in Recording("", run, drive(fault).scenario, knows_vehicle).findings:
        assert not re.search(r"\b(nan|inf)\b", finding.evidence + finding.remedy)
