import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference.arc import LAT, LON, SPEED, TIME, YAW, X, Y, assert_is_the_arc, rows

from vtrack_ros import InputError, load_path

BODY = rows(X, Y, SPEED)


@settings(max_examples=80)
@given(
    st.sampled_from([",", ";", "\t", " ", "   ", ", ", "; ", "|"]),
    st.booleans(),
    st.sampled_from(
        ["x,y,v", "X (m),Y (m),Speed (m/s)", "pos_x,pos_y,vx_mps", "Easting,Northing,mps"]
    ),
    st.sampled_from(
        ["{0}\n", "# {0}\n", "Lap 3 of 2024, Nürburg\n\n{0}\n", "{0}\n{0}\n", "% id 12\n{0}\n\n"]
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.permutations(range(3)),
)
def test_a_table_saved_any_way_is_the_same_path(
    load, separator, decimal_comma, names, layout, encoding, line_end, order
):
    body = rows(*np.array([X, Y, SPEED])[order], separator=separator)
    if decimal_comma and separator != ",":
        body = body.replace(".", ",")
    header = separator.join(names.split(",")[index] for index in order)
    assert_is_the_arc(load((layout.format(header) + body).replace("\n", line_end).encode(encoding)))


@pytest.mark.parametrize(
    "text",
    [
        ",x,y,speed,note\n" + rows(range(60), X, Y, SPEED, ['"kerb, left"'] * 60),
        "x y speed\n" + rows(range(60), X, Y, SPEED, separator=" "),
        "x,y,speed\nmm,mm,km/h\n" + rows(X * 1000, Y * 1000, SPEED * 3.6),
        "x;y;speed\n" + rows([str(x).replace(".", ",") for x in X], Y, SPEED, separator=";"),
        "x,y,speed,\n" + BODY.replace("\n", ",\n,,,\n"),
        "t,x,y,z,velocity\n" + rows(TIME, X, Y, 0 * X, SPEED),
        "t,x,y,speed\n" + rows(TIME, X, Y, SPEED * 3.6),
        rows(TIME + 1.7e9, X, Y, YAW, SPEED),
        "x,y,vx,vy\n" + rows(X, Y, SPEED * np.cos(YAW), SPEED * np.sin(YAW)),
        "%time,field.pose.pose.position.x,field.pose.pose.position.y,field.pose.pose.orientation.x,"
        "field.twist.twist.linear.x\n" + rows((TIME + 1.7e9) * 1e9, X, Y, 0 * X, SPEED),
    ],
    ids=[
        "index",
        "unnamed",
        "units",
        "mixed marks",
        "blank",
        "m/s by time",
        "km/h by time",
        "bare",
        "vy",
        "echo",
    ],
)
def test_what_the_data_settles_needs_no_warning(load, text):
    assert_is_the_arc(load(text))


def test_autoware_velocity_takes_the_slower_reading_until_told(load):
    text = "x,y,z,yaw,velocity\n" + rows(X, Y, 0 * X, YAW, SPEED)
    assert_is_the_arc(load(text, doubt="path.speed_unit"), SPEED / 3.6)
    assert_is_the_arc(load(text, {"path.speed_unit": "m/s"}))


def test_an_unnamed_column_is_yaw_if_it_fits_and_never_a_speed_by_guess(load):
    assert_is_the_arc(load(rows(X, Y, 0 * X, YAW)), None)
    text = rows(X, Y, 0 * X, SPEED)
    assert_is_the_arc(load(text, doubt="path.columns"), None)
    assert_is_the_arc(load(text, {"path.columns": "x,y,skip,speed"}))


def test_a_short_first_row_is_completed_from_the_second(load):
    text = f"{X[0]},{Y[0]},0\n" + rows(X[1:], Y[1:], 0 * X[1:], SPEED[1:])
    assert_is_the_arc(load(text, {"path.columns": "x,y,z,speed"}), SPEED[[1, *range(1, 60)]])


def test_widths_and_signed_speeds_are_used(load):
    path = load("x,y,w_tr_right_m,w_tr_left_m,v\n" + rows(X, Y, 0 * X + 1, 0 * X + 2, -SPEED))
    assert (path.widths[0].tolist(), path.legs[0].direction) == ([2, 1], -1)


GPX = "<?xml version='1.0'?><gpx><trk><trkseg>{}</trkseg></trk></gpx>".format(
    "\n".join(
        f"<trkpt lat='{a}' lon='{o}'><ele>5</ele></trkpt>" for a, o in zip(LAT, LON, strict=True)
    )
)
LINE = {"type": "LineString", "coordinates": np.column_stack([LON, LAT]).tolist()}


@pytest.mark.parametrize(
    "text",
    ["Longitude;Latitude\n" + rows(LON, LAT, separator=";"), GPX, json.dumps({"geometry": LINE})],
    ids=["table", "gpx", "geojson"],
)
def test_degrees_are_projected_about_the_first_point_or_a_given_origin(load, text):
    path = load(text)
    assert_is_the_arc(path, None)
    assert path.origin == (48, 11)
    assert load(text, {"path.origin": "47.999,11"}).points[0] == pytest.approx(
        (0, 111.19), abs=0.01
    )


def test_speed_against_time_is_a_schedule(load):
    path = load("Time (s),Speed (km/h)\n0,0\n10,36\n20,0\n25,0\n35,72\n")
    assert (path.times.tolist(), path.max_speed) == ([0, 10, 20, 25, 35], 20)
    assert path.length == pytest.approx(200)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("x,y\n", "no rows"),
        ("x,y\n1,2\n", "two points"),
        ("x,y\n1,2\n1,2\n", "different places"),
        ("x,y,v\n" + BODY + "7,far,5\n" + BODY, "line 62: 'y' is 'far'"),
        ("x,y,v\n" + BODY + "7,nan,5\n" + BODY, "line 62: 'y' is 'nan'"),
        ("x,y,v\n" + BODY + "7,8,\n" + BODY, "line 62: 'v' is empty"),
        ("x,y,v\n" + BODY + "#DIV/0!,8,5\n" + BODY, "line 62: 'x' is '#DIV/0!'"),
        ("x,y,v\n" + "7,8,\n" + BODY, "line 2: 'v' is empty"),
        ("x,y,v\n" + "oops,0,5\n" + BODY, "line 2: 'x' is 'oops'"),
        ("x,y,v\n" + BODY + "23.1,5", "line 62.*cut off"),
        ("x,y\n" + "".join(f"{n:.4f},1.0000\n" for n in range(20)) + "20.0000,1", "cut off"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "decimal"),
        ("x,height\n1,2\n3,4\n", "x and y"),
        ("x,y\n0,0\n1e300,0\n", "limit"),
        ("x,y\n0,0\n5e6,0\n", "limit of 1000 km"),
        ("x,y\n" + rows(LON, LAT), "degrees"),
        ("lat,lon\n48,11\n48.001,11\n0,0\n", "line 4.*lost fix"),
        ("t,v\n0,0\n1,1\n1,2\n", "line 4: time"),
        (bytes(range(256)) * 4, "binary"),
        (b"\x89MCAP0\r\n", "cannot be read as a bag"),
        (GPX[:-40], "cut off"),
        ("<!DOCTYPE g [<!ENTITY e 'x'>]><gpx>&e;</gpx>", "DOCTYPE"),
        ("<gpx>" + "<a>" * 100, "nesting"),
        ('{"a":' * 100_000, "nesting"),
        ('{"type": "LineString", "coordinates": [[1, "a"], [2]]}', "longitude, latitude"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_names_the_file_and_the_cause(load, content, cause):
    with pytest.raises(InputError, match=f"some.dat.*{cause}"):
        load(content)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        load_path(tmp_path)


@settings(max_examples=250)
@given(
    st.text('0123456789.,;-e \t\n"#xyv', max_size=80)
    | st.lists(
        st.lists(st.floats(-9, 9) | st.integers(-2, 2), min_size=2, max_size=4), max_size=40
    ).map(lambda table: "\n".join(",".join(map(str, row[: len(table[0])])) for row in table))
)
def test_any_text_gives_a_finite_path_or_an_input_error(load, text):
    try:
        path = load(text, doubt="any")
    except InputError as error:
        assert "some.dat" in str(error)
    else:
        assert math.isfinite(path.length)
        assert all(np.isfinite(leg.table[:, :4]).all() for leg in path.legs)
