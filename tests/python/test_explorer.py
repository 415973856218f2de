"""The report's explorer, as a reader uses it in Chromium."""

import os
import re
import shutil

import polars as pl
import pytest
from project import paper_spec
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from test_report import OFFLINE


class Reader:
    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def count(self, selector):
        return len(self.browser.find_elements("css selector", selector))

    def choose(self, **values):
        for name, text in values.items():
            Select(self.find(f"select[name={name}]")).select_by_visible_text(text)

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def reading(self):
        """The point, the time and the value."""
        pattern = r"point (\d+).*at t = (\S+) s, the .* is ([^;]+)"
        return [float(part) for part in re.match(pattern, self.find("output").text).groups()]


@pytest.fixture
def read(jamtime, tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in [*OFFLINE, "--window-size=1220,1000"] + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:

        def read(folder, scripts=True):
            jamtime("report", folder)
            assert (folder / "report.html").stat().st_size < 5e6
            browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
            browser.get((folder / "report.html").as_uri())
            return Reader(browser)

        yield read
        assert browser.get_log("browser") == []


def assert_is_in_the_table(folder, point, time, value):
    rows = pl.read_parquet(folder / "kinetics.parquet").filter(point=int(point))
    (true,) = rows.filter((pl.col("t") / time - 1).abs() < 1e-4)["coverage_mean"]
    assert value == pytest.approx(true, rel=6e-3)


def test_points_are_chosen_by_value_and_read_by_pointer(read, results):
    page = read(results("sweep"))
    assert page.count(".curve") == 54
    page.choose(P="10", lattice_size="100", D="1e-4")
    assert page.count(".curve") == 3 and "3 of 54 points match" in page.find("[role=status]").text
    ActionChains(page.browser).move_to_element(page.find("#explorer svg")).perform()
    assert "P = 10," in page.find("output").text
    assert_is_in_the_table(results("sweep"), *page.reading())
    page.choose(quantity="median time of attempt k")
    assert "attempt number k" in page.find("#explorer svg").text


def test_the_keyboard_reaches_everything(read, results):
    page = read(results("sweep"))
    page.press(Keys.TAB, Keys.DOWN)
    assert page.count(".curve") == 18 and "4000" not in page.find("#explorer svg").text
    page.press(*[Keys.TAB] * 6, Keys.SPACE)
    assert "4000" in page.find("#explorer svg").text, "time is now linear"
    page.press(Keys.TAB, Keys.END, Keys.DOWN, Keys.LEFT)
    point, time, value = page.reading()
    assert point == 1 and 4000 < time < 4800
    assert_is_in_the_table(results("sweep"), point, time, value)


def test_without_scripts_the_fixed_pictures_show(read, results):
    page = read(results("sweep"), scripts=False)
    assert page.count(".curve") == 0 and page.find("#fixed figure svg").is_displayed()
    assert "Showing 8 of 54 points" in page.find("#fixed").text


def test_ten_thousand_sampled_points_can_all_be_reached(jamtime, read, tmp_path):
    ranges = {"P": [0.1, 10], "D": [1e-5, 1e-4], "duration": [100, 1000], "lambda": [1e-5, 1e-3]}
    ranges = {key: {"from": low, "to": high, "scale": "log"} for key, (low, high) in ranges.items()}
    sample, out = {"points": 10_000, "ranges": ranges}, tmp_path / "out"
    jamtime(
        "run", paper_spec(tmp_path / "s.json", {"lattice_size": 10}, sample=sample), "--out", out
    )
    page = read(out)
    status = page.find("[role=status]").text
    assert "10000 of 10000 points match. Only 200" in status and "of 100 times of a curve" in status
    page.find("input[name='P from']").send_keys("9.9")
    # The page knows four digits of each value.
    expected = (pl.read_parquet(out / "points.parquet")["P"].round(3) >= 9.9).sum()
    assert page.count(".curve") == expected > 0
    page.find("#explorer svg").send_keys(Keys.END)
    assert_is_in_the_table(out, *page.reading())
    page.find("input[name='P from']").send_keys("x")
    assert "is no number" in page.find("[role=status]").text
