"""Nothing that a table states is dropped in silence."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference.arc import SPEED, TIME, X, Y, assert_is_the_arc, rows

from vtrack_ros import InputError

LENGTHS = {"mm": 1000, "cm": 100, "in": 1 / 0.0254, "inches": 1 / 0.0254, "yd": 1 / 0.9144}
SPEEDS = {"km/h": 3.6, "mph": 1 / 0.44704, "knots": 3600 / 1852, "cm/s": 100}
BODY = rows(X, Y, SPEED)


@given(
    st.sampled_from(list(LENGTHS)),
    st.sampled_from(list(SPEEDS)),
    st.sampled_from(
        [
            "x ({0}),y ({0}),speed ({1}),note",
            "x_{0},y_{0},v_{1},note",
            "X [{0}],Y,Speed in {1},note",
            "x (east) [{0}],y (north) [{0}],speed (target {1}),note",
            "x,y,speed,note\n{0},{0},{1},",
            "x,y,speed,note\n[{0}],[{0}],[{1}],[-]\n\n# lap 2",
            "# x,y,speed,note\n# {0},{0},{1}",
            "x,y,speed,note\n# units: {0} {0} {1} -",
        ]
    ),
)
def test_a_unit_is_converted_wherever_the_header_has_it(load, length, speed, header):
    body = rows(X * LENGTHS[length], Y * LENGTHS[length], SPEED * SPEEDS[speed], 0 * X)
    assert_is_the_arc(load(header.format(length, speed) + "\n" + body))


@pytest.mark.parametrize(
    "remark",
    [
        "# units: mm\n# speed unit = km/h",
        "# All coordinates in millimetres; speed in km/h",
        "Track 3\nx, y in mm, v in km/h",
        "mm,mm,km/h",
        "# coordinates are millimeters, speeds are km/h",
        "# positions [mm], speeds [km/h]",
    ],
)
def test_a_unit_in_a_remark_is_converted_and_quoted(load, remark):
    text = f"{remark}\nx,y,v\n" + rows(X * 1000, Y * 1000, SPEED * 3.6)
    assert_is_the_arc(load(text, doubt="x and y were read in mm"))


@pytest.mark.parametrize(
    "remark",
    ["# Lap of 5.7 km, made in May", "# height z in mm", "# in m", "Lap,long,km", "# length in km"],
)
def test_other_remarks_change_nothing(load, remark):
    assert_is_the_arc(load(f"{remark}\nx,y,v\n{BODY}"))


@pytest.mark.parametrize("remark", ["surveyed in cm", "Maße cm", "scale: 0.05", "speed: 2"])
def test_a_remark_that_is_not_acted_on_is_quoted(load, remark):
    assert_is_the_arc(load(f"# {remark}\nx,y\n{rows(X, Y)}", doubt=remark), None)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("x (px),y (px),v", "px"),
        ("x_px,y_px,v", "px"),
        ("x,y,v\npixels,pixels,m/s", "pixels"),
        ("# units: px\nx,y,v", "px"),
        ("x [chains],y [chains],v", "chains"),
        ("x,y,speed (%)", "percent"),
        ("x [0.1 m],y [0.1 m],v", "0.1 m"),
        ("x,y,speed_erpm", "erpm"),
        ("a (px),b (px),c", "px"),
        ("x_mm,y_mm,v\ncm,cm,m/s", "mm and cm"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused_by_name(load, header, unit):
    text = f"{header}\n{BODY}"
    with pytest.raises(InputError, match=f"is in '{unit}'.*path.columns"):
        load(text)
    assert_is_the_arc(load(text, {"path.columns": "x_m,y_m,speed_mps"}))


def test_columns_named_by_hand_keep_the_units_of_the_header(load):
    text = "u (cm),w (cm),tempo_kmh\n" + rows(X * 100, Y * 100, SPEED * 3.6)
    assert_is_the_arc(load(text, {"path.columns": "x,y,speed"}))


@pytest.mark.parametrize(
    "name", ["max_speed", "speed_limit", "v_des", "speed_cmd", "vMax", "cmd_vel"]
)
def test_limits_and_commands_are_speeds(load, name):
    assert_is_the_arc(load(f"x,y,{name}\n{BODY}"))


def test_a_limit_caps_the_speeds_beside_it(load):
    text = "x,y,speed,speed_limit\n" + rows(X, Y, SPEED, 0 * X + 5.5)
    assert_is_the_arc(load(text), np.minimum(SPEED, 5.5))


@pytest.mark.parametrize(
    ("text", "named", "speeds"),
    [
        (f"x,y,wheel_speed\n{BODY}", "'wheel_speed'", None),
        (f"x,y,Geschwindigkeit\n{BODY}", "'Geschwindigkeit'", None),
        (f"x,y,pace (km/h)\n{BODY}", "'pace (km/h)'", None),
        (f"x,y\n{BODY}", "column 3", None),
        ("t,x,y,u\n" + rows(TIME, X, Y, SPEED), "'u'", None),
        ("x,y,speed\n" + rows(X, Y, ["18 km/h"] * 60), "'18 km/h'", None),
        ("x,y,v,v_des\n" + rows(X, Y, SPEED, 2 * SPEED), "'v_des'", SPEED),
        ("x,y,v,left_width\n" + rows(X, Y, SPEED, SPEED), "'left_width'", SPEED),
        ("x,y,v,gear\n" + rows(X, Y, SPEED, ["R"] * 60), "'gear'", SPEED),
        ("x,y,v,is_reverse\n" + rows(X, Y, SPEED, ["true"] * 60), "'is_reverse'", SPEED),
        ("x,y,v,z\n" + rows(X, Y, SPEED, 5 * Y), "z spans", SPEED),
    ],
    ids=lambda it: it[:22] if isinstance(it, str) else "",
)
def test_a_column_that_is_passed_over_is_named(load, text, named, speeds):
    assert_is_the_arc(load(text, doubt=named), speeds)


def test_other_rates_are_not_taken_for_speeds(load):
    header = "x,y,v,angular_velocity,lateral_speed,a (m/s^2),vz\n"
    assert_is_the_arc(load(header + rows(X, Y, *[SPEED] * 5)))


@pytest.mark.parametrize(
    ("text", "length", "doubt"),
    [
        ("x_mm\ty_mm\n0\t0\n500\t0\n1,000\t0\n2,000\t0\n", 2, "comma in '1,000'"),
        ("x_mm;y_mm\n0;0\n500;0\n1.000;0\n2.000;0\n", 2, "point in '1.000'"),
        ('x_mm,y_mm\n0,0\n500,0\n"1,000",0\n"2,000",0\n', 2, "comma in '1,000'"),
        ("x\ty\n0\t0\n1,000\t0\n2,000\t0\n", 2, "read as a decimal mark"),
        ("x\ty\n0,000\t0\n1,000\t0\n2,000\t0\n", 2, None),
        ("x,y\n0,0\n1.125,0\n200,0\n", 200, None),
    ],
)
def test_a_mark_that_may_separate_thousands_is_named(load, text, length, doubt):
    assert load(text, doubt=doubt).length == pytest.approx(length)


@pytest.mark.parametrize(
    ("header", "times", "duration"),
    [
        ("time", ["0:00", "0:59", "1:01.5"], 61.5),
        ("time (hh:mm:ss)", ["9:59:59", "10:00:00", "10:00:02"], 3),
        ("time (hh:mm)", ["0:00", "0:01", "0:02"], 120),
        ("time", ["2024-03-01T23:59:59Z", "2024-03-02T00:00:00Z", "2024-03-02T00:00:01.5Z"], 2.5),
    ],
)
def test_times_may_be_read_off_a_clock(load, header, times, duration):
    assert load(f"{header},speed\n" + rows(times, [0, 2, 4])).times[-1] == duration


def test_a_clocks_reading_is_no_coordinate(load):
    with pytest.raises(InputError, match="'x' is '0:01'"):
        load("x,y\n0:01,0\n0:02,1\n")


@pytest.mark.parametrize("setting", [{"topic": "a"}, {"origin": "48,11"}, {"speed_unit": "mph"}])
def test_a_setting_that_does_not_apply_to_the_file_is_named(load, setting):
    load("x,y\n" + rows(X, Y), {"path": setting}, doubt=f"path.{[*setting][0]} has no effect")
