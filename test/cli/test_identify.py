import numpy as np
import pytest
from analysis.logged_car import COLUMNS, FOUR_FIGURES, TRUTH, drive, write_table
from typer.testing import CliRunner

from vtrack_ros import InputError, load_vehicle
from vtrack_ros.cli.main import app


def vtrack(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.fixture
def identify(tmp_path):
    given = tmp_path / "car.yaml"
    keys = ("mass", "lf", "lr", "max_steer")
    given.write_text("".join(f"{key}: {getattr(FOUR_FIGURES, key)}\n" for key in keys))

    def run(rows, *options, vehicle=given):
        log = write_table(tmp_path / "<b>log.csv", rows, COLUMNS[: rows.shape[1]])
        printed = vtrack("identify", log, "--vehicle", vehicle, "--out", tmp_path / "out", *options)
        return load_vehicle(tmp_path / "out" / "vehicle.yaml"), printed

    return run


def test_the_car_is_found_through_gaps_uneven_rates_spikes_jumps_and_a_joystick(identify, tmp_path):
    rows = drive(overridden=True)
    rows[np.random.default_rng(1).random(len(rows)) < 0.3, 1:6] = np.nan
    rows[500:, 1] += 3.0
    rows[300, 4:6] = 1e3, 40.0
    car, _ = identify(np.delete(rows, np.s_[1100:1200], axis=0))
    text = (tmp_path / "out" / "vehicle.yaml").read_text()
    for key, true in TRUTH.items():
        sigma = float(text.split(f"\n{key}: ")[1].split("+/- ")[1].split()[0].strip(";"))
        assert getattr(car, key) == pytest.approx(true, rel=0.1), key
        assert abs(getattr(car, key) - true) < 3 * sigma < true, key
    page = (tmp_path / "out" / "report.html").read_text()
    assert "held out of the fit" in page
    assert "<b>log" not in page


def test_what_a_log_cannot_tell_is_left_alone_with_advice(identify):
    car, printed = identify(drive(weaving=False)[:, :7])
    changed = {key for key, value in car if value != getattr(FOUR_FIGURES, key)}
    assert changed == {"steer_offset"}
    assert "steer left and right" in printed
    assert "speed_cmd" in printed


def test_force_replaces_only_its_own_unedited_files(identify, tmp_path):
    rows, file = drive()[:100], tmp_path / "out" / "vehicle.yaml"
    car, printed = identify(rows)
    assert dict(car) == dict(FOUR_FIGURES)
    assert "tells nothing" in printed
    with pytest.raises(InputError, match="not empty"):
        identify(rows)
    identify(rows, "--force")
    with pytest.raises(InputError, match="is an input"):
        identify(rows, "--force", vehicle=file)
    file.write_text(edited := file.read_text() + "friction: 0.6\n")
    with pytest.raises(InputError, match="in the way"):
        identify(rows, "--force")
    assert file.read_text() == edited
