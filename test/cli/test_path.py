import json

import numpy as np
import pytest
from cli.test_run import vtrack

from vtrack_ros import load_path

ANGLE = np.linspace(0, 2 * np.pi, 50)
RING = "x;y;speed\n" + "".join(f"{3 * np.sin(a):.5f};{3 * np.cos(a):.5f};2\n" for a in ANGLE)


def test_it_says_what_was_read_warns_of_tight_turns_and_writes_the_path(tmp_path):
    (tmp_path / "ring.txt").write_text(RING)
    result = vtrack(
        "path", "ring.txt", "--json", "--vehicle=sedan", "--out=clean.csv", cwd=tmp_path
    )
    facts = json.loads(result.stdout)
    assert [facts[key] for key in ("points", "closed", "max_speed", "cusps")] == [50, True, 2, 0]
    assert (facts["length"], facts["tightest_radius"]) == pytest.approx((6 * np.pi, 3), rel=0.01)
    assert "cannot turn tightly enough" in result.stderr
    again, first = load_path(tmp_path / "clean.csv"), load_path(tmp_path / "ring.txt")
    assert np.array_equal(again.legs[0].table, first.legs[0].table)
    plain = vtrack("path", "ring.txt", "--vehicle=f1tenth", cwd=tmp_path)
    assert ("tightest_radius" in plain.stdout, plain.stderr) == (True, "")


def test_it_never_overwrites_its_input(tmp_path):
    (tmp_path / "ring.txt").write_text(RING)
    assert vtrack("path", "ring.txt", "--out=./ring.txt", "--force", cwd=tmp_path).returncode == 2
    assert (tmp_path / "ring.txt").read_text() == RING
