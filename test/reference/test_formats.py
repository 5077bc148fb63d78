"""Every format gives the same path, a damaged file a message, and an unknown one a refusal."""

import json
import math
import pickle
import re

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import arc
from reference.arc import LAT, LON, SPEED, YAW, X, Y, assert_is_the_arc, records, rows
from reference.shapes import trace

from vtrack_ros import InputError
from vtrack_ros.io import json_file
from vtrack_ros.reference.readers import arrays, formats, kml, mission, nmea

XY = np.column_stack([X, Y])
POINTS = records(x=X, y=Y, speed=SPEED)
OUTLINE = "<Polygon><outerBoundaryIs><LinearRing>{}</LinearRing></outerBoundaryIs></Polygon>"
METRIC = {
    "KITTI": lambda x, y, yaw: arc.kitti(x, y, yaw),
    "KITTI of a lidar": lambda x, y, yaw: arc.kitti(x, y, yaw, camera=False),
    "TUM": lambda x, y, yaw: "# timestamp tx ty tz qx qy qz qw\n" + arc.tum(x, y, yaw),
    "TUM of a camera": lambda x, y, yaw: arc.tum(x, y, yaw, camera=True),
    "npy": lambda x, y, _: arc.npy(np.column_stack([x, y]).astype(">f8", order="F")),
    "xlsx": lambda x, y, _: arc.xlsx(track=arc.sheet([("x", "y"), *zip(x, y, strict=True)])),
    "JSON": lambda x, y, _: json.dumps({"waypoints": records(x=x, y=y)}),
    "YAML": lambda x, y, _: yaml.dump({"route": records(x=x, y=y)}),
    "list": lambda x, y, _: f"path = {list(zip(x.tolist(), y.tolist(), strict=True))}",
}
GEOGRAPHIC = {
    "KML": lambda lat, lon: arc.kml(arc.placemark("way", lat, lon)),
    "KMZ": lambda lat, lon: arc.zipped({"doc.kml": arc.kml(arc.placemark("way", lat, lon))}),
    "NMEA": lambda lat, lon: arc.nmea(lat, lon, 0 * lat + 1),
    "plan": lambda lat, lon: arc.plan(arc.go_to(lat, lon)),
    "waypoints": lambda lat, lon: arc.waypoints(arc.go_to(lat, lon)),
    "YAML degrees": lambda lat, lon: yaml.dump(records(latitude=lat, longitude=lon)),
}
ARCS = st.builds(
    lambda length, turn, yaw: trace([(length, turn / length)], length / 20, yaw=yaw),
    st.floats(10, 100),
    st.floats(-3, 3),
    st.floats(-3, 3),
)


@pytest.mark.parametrize("kind", METRIC)
@settings(max_examples=10)
@given(ARCS)
def test_any_arc_in_metres_comes_back_as_it_was(load, kind, poses):
    path = load(METRIC[kind](*poses.T))
    assert path.points == pytest.approx(poses[:, :2], abs=1e-9)


@pytest.mark.parametrize("kind", GEOGRAPHIC)
@settings(max_examples=10)
@given(ARCS, st.floats(-60, 60), st.sampled_from([-170.2, -0.0001, 11.0]))
def test_any_arc_on_the_globe_comes_back_as_it_was(load, kind, poses, lat, lon):
    east = poses[:, 0] / math.cos(math.radians(lat))
    path = load(GEOGRAPHIC[kind](lat + poses[:, 1] / 111_200, lon + east / 111_200))
    assert path.origin == pytest.approx((lat, lon), abs=1e-8)
    assert path.points == pytest.approx(poses[:, :2], abs=0.8)  # the Earth is no sphere


@pytest.mark.parametrize("kind", [*METRIC, *GEOGRAPHIC])
@settings(max_examples=25)
@given(
    st.floats(0, 1), st.integers(0, 30), st.text('09.,-e \n"[]{}:<>$*n', max_size=4), st.booleans()
)
def test_a_damaged_file_gives_a_finite_path_or_a_message(load, kind, share, cut, patch, ends):
    whole = (
        METRIC[kind](X[:8], Y[:8], YAW[:8])
        if kind in METRIC
        else GEOGRAPHIC[kind](LAT[:8], LON[:8])
    )
    whole = whole if isinstance(whole, bytes) else whole.encode()
    at = round(share * len(whole))
    try:
        path = load(whole[:at] + patch.encode() + whole[at + cut :] * (not ends), doubt="any")
    except InputError as error:
        assert "some.dat" in str(error)
    else:
        assert all(np.isfinite(leg.table[:, :4]).all() for leg in path.legs)


def stamped(point):
    position = {"x": point["x"], "y": point["y"], "z": 0.0}
    return {"header": {"frame_id": "map"}, "pose": {"position": position}}


WITH_SPEEDS = {
    "records": json.dumps(POINTS),
    "lines": "\n".join(map(json.dumps, POINTS)),
    "columns": json.dumps({"x": X.tolist(), "y": Y.tolist(), "v": SPEED.tolist(), "size": [1, 2]}),
    "Python": repr({"lap": POINTS}),
    "parameters": yaml.dump({"/**": {"ros__parameters": {"goals": POINTS}}}),
    "names beside": json.dumps(
        {"columns": ["y", "x", "v"], "data": np.column_stack([Y, X, SPEED]).tolist()}
    ),
    "u-blox": b"\xb5b\x01\x07\x00\x00" + arc.nmea(LAT, LON, SPEED).encode(),
    "units": yaml.dump(records(x_cm=100 * X, y_cm=100 * Y, v_kmh=3.6 * SPEED)),
    "fields": arc.npy(np.rec.fromarrays([SPEED, X, Y], names="v,x,y")),
    "sheet": arc.xlsx(
        about=arc.sheet([("Measured in May",)]),
        lap=arc.sheet(
            [("Lap 1",), ("x", "y", "v"), ("m", "m", "km/h"), *zip(X, Y, 3.6 * SPEED, strict=True)]
        ),
    ),
    "RMC": arc.nmea(LAT, LON, SPEED),
    "VTG": arc.nmea(LAT, LON, SPEED, ("VTG", "GGA")).replace("$", "12:00:00 $"),
    "VTG in km/h": re.sub(
        r"[\d.]+(?=,N,[\d.]+,K)|\*\w\w", "", arc.nmea(LAT, LON, SPEED, ("VTG", "GGA"))
    ),
}
WITHOUT_SPEEDS = {
    "pairs": json.dumps(XY.tolist(), indent=1),
    "printed": str(XY),
    "repr": repr(XY),
    "MATLAB": "p = [" + rows(X, Y, separator=" ").replace("\n", ";\n") + "];",
    "tuples": "".join(f"({x}, {y})\n" for x, y in XY),
    "YAML pairs": yaml.dump({"path": XY.tolist()}),
    "Path message": yaml.dump({"poses": list(map(stamped, POINTS))}) + "---\n",
    "echo": yaml.dump_all(map(stamped, POINTS)),
    "Nav2": yaml.dump(
        {"waypoints": {f"waypoint{n}": {"pose": [*it, 0]} for n, it in enumerate(XY.tolist())}},
        sort_keys=False,
    ),
    "keys sorted as text": yaml.dump({f"wp{n}": it for n, it in enumerate(records(x=X, y=Y))}),
    "keys in the author's order": yaml.dump(
        {f"wp{99 - n}": it for n, it in enumerate(records(x=X, y=Y))}, sort_keys=False
    ),
    "pins": arc.kml(
        *(arc.placemark("", [a], [o], "<Point>{}</Point>") for a, o in zip(LAT, LON, strict=True))
    ),
    "track": arc.kml(
        "<gx:Track>",
        *(f"<gx:coord>{o} {a} 0</gx:coord>" for a, o in zip(LAT, LON, strict=True)),
        "</gx:Track>",
    ),
}


@pytest.mark.parametrize("kind", [*WITH_SPEEDS, *WITHOUT_SPEEDS])
def test_the_usual_layouts_are_read(load, kind):
    assert_is_the_arc(
        load((WITH_SPEEDS | WITHOUT_SPEEDS)[kind]), SPEED if kind in WITH_SPEEDS else None
    )


def test_an_array_may_have_a_column_for_each_point(load):
    assert_is_the_arc(load(arc.npy(XY.T), doubt="each column"), None)


def test_poses_say_where_the_car_reverses(load):
    parking = trace([(-4, 0.1), (9, -0.1)], 0.1)
    for text in (arc.kitti(*parking.T), arc.tum(*parking.T)):
        assert [leg.direction for leg in load(text).legs] == [-1, 1]


@pytest.mark.parametrize(
    ("content", "other"),
    [
        (
            json.dumps(
                {
                    "centerline_waypoints": {"wpnts": records(x_m=2 * X, y_m=2 * Y)},
                    "global_traj_markers_iqp": {"markers": list(map(stamped, POINTS))},
                    "global_traj_wpnts_iqp": {"wpnts": records(x_m=X, y_m=Y)},
                }
            ),
            "centerline_waypoints",
        ),
        (
            arc.kml(
                arc.placemark("field", 48 + 2 * (LAT - 48), 11 + 2 * (LON - 11), OUTLINE),
                arc.placemark("way", LAT, LON),
            ),
            "field",
        ),
        (
            arc.xlsx(
                old=arc.sheet(zip(2 * X, 2 * Y, strict=True)),
                new=arc.sheet([("x", "y"), *zip(X, Y, strict=True)]),
            ),
            "old",
        ),
    ],
    ids=["ForzaETH", "KML", "xlsx"],
)
def test_the_likeliest_of_several_is_taken_and_the_others_can_be_chosen(load, content, other):
    assert_is_the_arc(load(content, doubt=f"not '{other}'; set path.topic"), None)
    assert load(content, {"path.topic": other}).points == pytest.approx(2 * XY, abs=0.01)


def test_what_stands_beside_a_list_of_waypoints_counts(load):
    around = {"units": "cm", "closed": True, "max_speed": 2, "points": (100 * XY).tolist()}
    path = load(json.dumps(around), doubt="'max_speed: 2.0', which is not used")
    assert (path.closed, path.points[:, 0].max()) == (True, pytest.approx(40, abs=0.1))


def test_nmea_without_a_fix_or_with_a_wrong_checksum_is_left_out_and_counted(load):
    void = arc.sentence("GNRMC,120000.00,V,4900.0000,N,01100.0000,E,0.0,0.0,010124,,,N")
    wrong = arc.nmea([48.5], [11], [1]).replace("4830", "4831")
    whole = arc.nmea(LAT, LON, SPEED)
    assert_is_the_arc(load(void + whole, doubt="1 RMC sentences have no fix"))
    assert_is_the_arc(load(whole + wrong + wrong[:30], doubt="3 sentences are cut off or fail"))


@pytest.mark.parametrize("write", [arc.plan, arc.waypoints])
def test_a_mission_keeps_its_speeds_and_names_the_commands_that_it_passes_over(load, write):
    first, second, third, last = arc.go_to(48 + np.arange(4) * 100 / 111_190.4, [11] * 4)
    slow, fast = ((2, 178, 1, speed, -1, 0, 0, 0, 0) for speed in (2, 5))
    take_off, look_at = (3, 22, *[0] * 7), (3, 201, 0, 0, 0, 0, 49, 12, 0)
    items = [take_off, first, slow, second, fast, look_at, third, slow, last, (2, 20, *[0] * 7)]
    leg = load(write(items), doubt="return to launch").legs[0]
    at = np.round(np.array([50, 99, 150, 201, 250]) / leg.spacing).astype(int)
    assert (leg.length, *leg.speeds[at]) == pytest.approx((300, 2, 2, 5, 2, 2), abs=0.01)


def test_a_home_position_is_the_start_unless_it_lies_far_off(load):
    home, *others = arc.go_to(LAT, LON)
    assert_is_the_arc(load(arc.waypoints([(0, *home[1:]), *others])), None)
    far = arc.go_to([48.1], [11], frame=0)
    assert_is_the_arc(load(arc.waypoints([*far, home, *others]), doubt="home"), None)


def test_a_pickle_is_never_loaded(load, monkeypatch):
    content = arc.npy(np.array([{"x": 1}, {"x": 2}]))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(InputError, match="pickled"):
        load(content)


CLOUD = np.random.default_rng(0).uniform(0, 9, (12, 40)).round(3)
REFUSED = {
    "root 'osm'": "<?xml version='1.0'?><osm><node lat='48' lon='11'/></osm>",
    "PLY": "ply\nformat ascii 1.0\nend_header\n" + rows(X, Y, X, separator=" "),
    "PCD": "VERSION .7\nFIELDS x y z\nDATA ascii\n" + rows(X, Y, X, separator=" "),
    "keyword 'VERTEX_SE2'": rows(["VERTEX_SE2"] * 60, range(60), X, Y, YAW, separator=" "),
    "lists cones": "tag,x,y\n" + rows(["blue"] * 30 + ["yellow"] * 30, X, Y),
    "12 columns": rows(*np.cumsum(CLOUD - 4.5, axis=1)),
    "jump about": rows(*CLOUD[:2]),
    "neither .xlsx": arc.zipped({"track.csv": rows(X, Y)}),
    "has points in 'cones'": json.dumps({"cones": POINTS}),
    "YAML without a list": "image: map.pgm\norigin: [1, 2, 0]\nresolution: 0.05\n",
    "point 3: 'y' is empty": json.dumps([*POINTS[:2], {"x": 1}, *POINTS]),
    "point 1: 'y' is 'far'": json.dumps([{"x": 0, "y": "far"}, *POINTS]),
    "'x' is repeated": '[{"x": 1, "x": 2, "y": 0}]',
    "point 2: has 1 values": "[[0, 0], [5], [9, 0]]",
    "cut off": "[[0, 0], [5, 0], [9,",
    "'...' is no point": "[[0. 0.]\n ...\n [9. 0.]]",
    "row 4: 'y' is 'far'": arc.xlsx(a=arc.sheet([("x", "y"), (0, 0), (1, "far"), (2, 0)])),
    "line 3: expected the 12 numbers": arc.waypoints(arc.go_to(LAT[:2], LON[:2]))[:-9],
    "frame 1": arc.plan(arc.go_to([1, 2], [3, 4], frame=1)),
    "without a valid fix": arc.sentence("GPGGA,120000,,,,,0,00,,,M,,M,,") * 3,
    "real numbers": arc.npy(XY.astype(complex)),
    "shape is": arc.npy(np.zeros((5, 5, 5))),
    "claims more": arc.npy(XY).replace(b"(60, 2), }       ", b"(600000000, 2), }"),
    "DOCTYPE": "<!DOCTYPE k [<!ENTITY e 'x'>]><kml>&e;</kml>",
    "limit of 20000000 cells": arc.xlsx(
        a='<row><c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c></row>'
    ),
}
DEEP = {
    "KML": "<kml>" + "<Folder>" * 40,
    "xlsx": arc.xlsx(a="<a>" * 40),
    "JSON": '{"a":' * 40 + "1" + "}" * 40,
    "YAML": "- " * 40 + "1",
    "list": "[[0, 0], " + "[" * 40,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_unknown_or_broken_is_refused_with_its_cause(load, cause):
    with pytest.raises(InputError, match=f"some.dat.*{cause}"):
        load(REFUSED[cause])


@pytest.mark.parametrize("kind", DEEP)
def test_nesting_is_limited(load, kind):
    with pytest.raises(InputError, match="nesting is deeper than the limit"):
        load(DEEP[kind])


@pytest.mark.parametrize(
    ("kind", "module", "limit"),
    [
        ("npy", arrays, "MAX_POINTS"),
        ("list", arrays, "MAX_VALUES"),
        ("JSON", json_file, "MAX_VALUES"),
        ("YAML", formats, "MAX_YAML_VALUES"),
        ("xlsx", formats, "MAX_BYTES"),
        ("KML", kml, "MAX_POINTS"),
        ("NMEA", nmea, "MAX_POINTS"),
        ("plan", mission, "MAX_ITEMS"),
        ("waypoints", mission, "MAX_ITEMS"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_size_is_limited(load, monkeypatch, kind, module, limit):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match="limit"):
        load(METRIC[kind](X, Y, YAW) if kind in METRIC else GEOGRAPHIC[kind](LAT, LON))
