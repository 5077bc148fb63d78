import json
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from cli.test_run import vtrack
from hypothesis import given
from hypothesis import strategies as st

from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.drives import write_drives
from vtrack_ros.analysis.report.thinning import peaks
from vtrack_ros.scenario.scenario import load_scenario
from vtrack_ros.scenario.trace import COLUMNS, Run, TraceBuilder
from vtrack_ros.scenario.verdict import Verdict
from vtrack_ros.simulation.loop import run_direct

HOSTILE = '</script><img src=x onerror="document.title=1"><a href="x">%{x}'


@pytest.fixture(scope="module")
def stopped():
    settings = {"sensors.outage_start": 3, "sensors.outage_duration": 1}
    scenario = load_scenario("sine", controller="pid", settings=settings)
    return Recording(HOSTILE, run_direct(scenario), replace(scenario, name=HOSTILE))


@pytest.fixture(scope="module")
def browser():
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    for flag in f"{flags} disable-component-update disable-sync window-size=1200,900".split():
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def visit(browser, file):
    from selenium.webdriver.support.wait import WebDriverWait

    browser.get(file.as_uri())
    WebDriverWait(browser, 60).until(
        lambda _: browser.execute_script("return document.body.dataset.ready")
    )
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    return browser.execute_script("return document.querySelector('main').innerText")


def figures_in(file):
    return json.loads(re.search(r'id="figures">(.*?)</script>', file.read_text()).group(1))


def test_the_page_draws_offline_marks_the_fault_and_replays(browser, stopped, tmp_path):
    write_drives(tmp_path / "report.html", [stopped])
    text = visit(browser, tmp_path / "report.html")
    assert "Not completed: odometry is stale" in text
    assert text.index("Gaps in the odometry") < text.index("Lateral RMSE")
    titles = browser.execute_script(
        "return [...document.querySelectorAll('text[class$=title]')].map(it => it.textContent)"
    )
    assert len(list(filter(None, titles))) >= 9
    assert all(re.search(r"\(.+\)", title) for title in filter(None, titles))
    assert "stopped" in browser.execute_script("return byId('timelines').textContent")
    nose = browser.execute_script(
        "byId('moment').value = 2; byId('moment').oninput(); return byId('track').data.at(-1).x[0]"
    )
    assert nose == pytest.approx(stopped.run.trace["x"][100] + 3, abs=1)


def test_names_stay_text_in_an_overlay(browser, stopped, tmp_path):
    write_drives(tmp_path / "report.html", [stopped, replace(stopped, label="other")])
    assert HOSTILE in visit(browser, tmp_path / "report.html")
    assert browser.title == "2 drives"
    assert (
        browser.execute_script(
            "return document.querySelectorAll('main img, main a[*|href]').length"
        )
        == 0
    )
    assert '<a href="x">' in browser.execute_script(
        "return byId('track').querySelector('.legend').textContent"
    )


def test_compare_and_tune_have_reports(browser, tmp_path):
    common = ["double_lane_change", "--workers=1"]
    vtrack("compare", *common, "--controllers=pid,ltv_mpc", "--seeds=2", "--out", tmp_path / "c")
    vtrack("tune", *common, "--controller=pid", "--budget=10", "--out", tmp_path / "t")
    assert "Ranked first: ltv_mpc" in visit(browser, tmp_path / "c" / "report.html")
    assert "Convergence" in visit(browser, tmp_path / "t" / "report.html")
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    visit(browser, tmp_path / "c" / "report.html")
    cells = "[...document.querySelectorAll('td')].map(it => it.getBoundingClientRect().right)"
    assert 0 < max(browser.execute_script(f"return {cells}")) <= 360
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_an_hour_is_under_15_mb_and_keeps_its_peaks(stopped, tmp_path):
    random = np.random.default_rng(0)
    trace = {name: random.normal(size=180_000) for name in COLUMNS}
    trace["t"], trace["x"] = np.arange(180_000) / 50, 5e6 + trace["x"]
    trace["lateral_error"][[77_777, 123_457]] = 9.0, -8.0
    write_drives(tmp_path / "report.html", [replace(stopped, run=Run(trace, Verdict(True, "")))])
    drawn = figures_in(tmp_path / "report.html")["timelines"]["data"][0]["y"]
    assert (tmp_path / "report.html").stat().st_size < 15e6
    assert (max(drawn), min(drawn)) == (9, -8)


def test_a_run_without_a_step_still_gets_its_verdict(stopped, tmp_path):
    empty = TraceBuilder().finish(Verdict(False, "a node died"))
    write_drives(tmp_path / "report.html", [replace(stopped, run=empty)])
    assert "Not completed: a node died" in (tmp_path / "report.html").read_text()


@given(st.lists(st.floats(-9, 9) | st.just(np.nan), min_size=1, max_size=400), st.integers(4, 50))
def test_thinning_keeps_both_extremes(values, most):
    values = np.array([*values, 0.0])
    kept = values[peaks(values, most)]
    assert len(kept) <= most + 3
    assert (np.nanmin(kept), np.nanmax(kept)) == (np.nanmin(values), np.nanmax(values))
