"""The slider for the release date: its rows, and its behaviour in a real browser."""

import os
import shutil

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.decisions.criteria import Scope
from bayes_srgm.decisions.goal import VerdictOptions
from bayes_srgm.report.sections import slider
from bayes_srgm.results.base import pool_of

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"


def test_faults_left_at_a_later_time_are_goel_okumotos():
    pool = pool_of(srgm.from_parameters("goel-okumoto", a=100, b=0.1))
    times = np.array([0.0, 10.0, 30.0])
    for left, mean in zip(slider.faults_left_at(Scope(pool), times).T, 100 * np.exp(-0.1 * times), strict=True):
        levels = [0.05, 0.5, 0.95]
        np.testing.assert_allclose(np.quantile(left, levels), stats.poisson.ppf(levels, mean), atol=1)


def test_rows_are_the_answers_at_their_times(tandem, costs):
    verdict = Verdict(tandem, VerdictOptions(reliability=0.7, costs=costs))
    (block,) = slider.release_dates(verdict)
    rows = {row[0]: dict(zip(block.table.columns, row, strict=True)) for row in block.table.rows}
    assert block.table.rows[block.start][0].endswith("(recommended)")
    assert rows["now"]["Faults left"].split()[0] == f"{tandem.residual_faults().median:.0f}"
    label, last = list(rows.items())[-1]
    t = tandem.data.end + float(label.split()[1])
    assert last["Chance of no failure in 1 week"].startswith(f"{tandem.reliability(1, at=t).mean:.0%} (")
    assert float(last["Expected cost"].replace(",", "")) == pytest.approx(verdict.decision.cost_at(t), rel=0.005)


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    chromium, chromedriver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (chromium and chromedriver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in (*FLAGS.split(), "--disable-component-update", "--disable-dev-shm-usage", profile, *as_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as started:
        yield started


@pytest.fixture(scope="module")
def report(driver, hostile, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    hostile.to_html(path, reliability=0.8)
    return path


def find(driver, selector):
    return driver.find_elements("css selector", f".slider {selector}")


def shown(driver):
    return [find(driver, "output")[0].text, *(" ".join(item.text.split("\n")[1:]) for item in find(driver, ".cards>*"))]


def test_keys_and_mouse_move_through_the_rows(driver, report):
    from selenium.webdriver import ActionChains, Keys

    driver.get(report.as_uri())
    script = "return Array.from(arguments[0].rows, row => Array.from(row.cells, cell => cell.textContent))"
    rows, (control,) = driver.execute_script(script, find(driver, "tbody")[0]), find(driver, "input")
    start = next(i for i, row in enumerate(rows) if row[0].endswith("(recommended)"))
    assert shown(driver) == rows[start]
    driver.execute_script("document.querySelector('nav a:last-child').focus()")
    ActionChains(driver).send_keys(Keys.TAB).perform()
    assert driver.switch_to.active_element == control
    assert control.accessible_name == "Release:"
    for key, row in ((Keys.RIGHT, start + 1), (Keys.HOME, 0), (Keys.UP, 1), (Keys.END, -1), (Keys.LEFT, -2)):
        ActionChains(driver).send_keys(key).perform()
        assert shown(driver) == rows[row]
        assert control.get_attribute("aria-valuetext") == rows[row][0]
    ActionChains(driver).move_to_element_with_offset(control, 2 - control.size["width"] // 2, 0).click().perform()
    assert shown(driver) == rows[0]
    assert driver.get_log("browser") == []
    assert driver.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_the_policy_allows_no_other_script(driver, report):
    tampered = report.with_name("tampered.html")
    extra = "<script>document.title = 'ran'</script><footer>"
    tampered.write_text(report.read_text(encoding="utf-8").replace("<footer>", extra), encoding="utf-8")
    driver.get(tampered.as_uri())
    assert driver.title.startswith("Release report")
    assert "Content Security Policy" in driver.get_log("browser")[0]["message"]


def test_without_scripts_the_table_stands_alone(driver, report):
    driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        driver.get(report.as_uri())
        assert not find(driver, "input")[0].is_displayed()
        assert find(driver, "tbody th")[0].text == "now"
    finally:
        driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
