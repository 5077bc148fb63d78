"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import json
import os
import re
import runpy
from pathlib import Path

import pytest
from cli.test_run import vtrack

from vtrack_ros.reference.manoeuvres import MANOEUVRES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S).group(1)


def test_the_settings_reference_is_current():
    printed = vtrack("list", "--markdown").stdout
    assert (ROOT / "docs" / "settings.md").read_text() == printed, (
        "vtrack list --markdown rewrites it"
    )


def test_the_python_example_drives_off(tmp_path, monkeypatch):
    (tmp_path / "track.csv").write_text("x,y\n0,0\n50,0\n100,5\n")
    (tmp_path / "example.py").write_text(block("python.md", "python"))
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path("example.py")["command"].acceleration > 0


def test_the_example_controller_plugs_in_and_laps_the_circuit(tmp_path, monkeypatch):
    (tmp_path / "my_controllers.py").write_text(block("adding_a_controller.md", "python"))
    (info := tmp_path / "my_controllers-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my_controllers\nVersion: 1\n")
    entry = block("adding_a_controller.md", "toml").replace("project.entry-points.", "")
    (info / "entry_points.txt").write_text(entry.replace('"', ""))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    options = ["--controller=rear_wheel", "--set=rear_wheel.time=0.4", "--vehicle=chassis"]
    result = vtrack("run", *options, "--engine=direct", "--out", tmp_path / "run")
    assert result.returncode == 0, result.stderr
    assert json.loads((tmp_path / "run" / "metrics.json").read_text())["lateral_max"] < 0.3


def test_every_manoeuvre_is_named():
    text = (ROOT / "docs" / "formats.md").read_text()
    assert set(re.findall(r"`(\w+)`", text.split("manoeuvres are")[1].split(".")[0])) == set(
        MANOEUVRES
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
