"""scripts/prepare_venv.py, with a shell script for the environment's Python and so for its pip."""

import importlib.util
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "prepare_venv.py"


def write_program(file, text):
    file.write_text(f"#!/bin/sh\n{text}\n")
    file.chmod(0o755)


@pytest.fixture
def script(tmp_path, monkeypatch):
    (tmp_path / "scripts").mkdir()
    (copy := tmp_path / "scripts" / SCRIPT.name).write_text(SCRIPT.read_text())
    spec = importlib.util.spec_from_file_location("prepare_venv", copy)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.COMMAND.parent.mkdir(parents=True)
    write_program(Path(module.PYTHON), f'echo "$@" >> {tmp_path}/calls')
    (rclpy := tmp_path / "humble" / "local" / "lib" / "rclpy.py").parent.mkdir(parents=True)
    rclpy.touch()
    module.write_record({"base": [str(module.VENV), str(rclpy)], "extras": []})
    monkeypatch.setattr(module, "sourced_ros", lambda: str(rclpy))
    monkeypatch.setattr(module, "output_of", lambda *_: "")
    monkeypatch.setattr("sys.argv", [str(copy)])
    return module


def calls(script):
    return (script.ROOT / "calls").read_text().splitlines()


@pytest.mark.parametrize("command", [None, "exit 1"], ids=["missing", "failing"])
def test_a_set_up_without_a_working_command_is_tried_again(script, command):
    if command:
        write_program(script.COMMAND, command)
    for _ in range(2):
        with pytest.raises(SystemExit, match="the set-up has failed"):
            script.main()
    assert ["pip>=" in call for call in calls(script)] == [True, False, True, False]


def test_a_ready_environment_is_left_alone_until_its_command_is_gone(script):
    write_program(script.COMMAND, "exit 0")
    script.main()
    before = calls(script)
    script.main()
    assert calls(script) == before
    script.COMMAND.unlink()
    with pytest.raises(SystemExit):
        script.main()


def test_the_systems_numpy_is_matched_and_its_old_coverage_is_hidden(script, monkeypatch):
    write_program(script.COMMAND, "exit 0")
    monkeypatch.setattr(script, "output_of", lambda *_: "1.21.5")
    script.main()
    assert calls(script)[1].endswith("numpy<2 coverage>=7.6.1")


def test_forgetting_to_source_humble_does_not_bring_in_the_wheels(script, monkeypatch, capfd):
    write_program(script.COMMAND, "exit 0")
    script.main()
    before = calls(script)
    monkeypatch.setattr(script, "sourced_ros", lambda: "")
    monkeypatch.setattr(script, "create", lambda _: pytest.fail(".venv was made again"))
    script.main()
    assert calls(script) == before
    assert f"source {script.ROOT}/humble/setup.bash" in capfd.readouterr().err
