"""The report's explorer, as a reader uses it in Chromium."""

import re

import numpy as np
import polars as pl
import pytest
import test_report
from project import paper_spec
from report_pictures import axis, numbers
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

# pytest looks for a fixture in the module that uses it.
browser = test_report.browser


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
def read(jamtime, browser):
    def read(folder, scripts=True):
        jamtime("report", folder)
        assert (folder / "report.html").stat().st_size < 5e6
        # The tests share the browser, and a reload would keep the last one's focus.
        browser.get("about:blank")
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        browser.get((folder / "report.html").as_uri())
        return Reader(browser)

    yield read
    assert browser.get_log("browser") == []


def assert_curves_are_the_table(page, folder, **values):
    """Each point with these values has its line and its band where the ticks say."""
    svg = page.find("#explorer svg").get_attribute("outerHTML")
    ticks = re.findall(r'<line x1="(\S+)" y1="(\S+)"[^>]*></line><text [^>]*"(\w+)">(.*?)<', svg)
    x_axis = axis([(float(text), float(x)) for x, _, anchor, text in ticks if anchor == "middle"])
    y_axis = axis([(float(text), float(y)) for _, y, anchor, text in ticks if anchor == "end"])
    paths = re.findall(r'<path d="([^"]*)"[^>]*></path><path class="curve" d="([^"]*)h0"', svg)
    table = pl.read_parquet(folder / "kinetics.parquet").filter(pl.col("t") > 0, **values)
    for (band, line), rows in zip(paths, table.partition_by("point"), strict=True):
        mean, low, high = (
            np.column_stack([x_axis(rows["t"]), y_axis(rows[f"coverage_{part}"])])
            for part in ["mean", "q05", "q95"]
        )
        # Places are rounded by 0.05 pixels, and values by 0.034% of a chart that is 394 high.
        for drawn, expected in [(line, mean), (band, np.concatenate([low, high[::-1]]))]:
            np.testing.assert_allclose(numbers(drawn).reshape(-1, 2), expected, rtol=0, atol=0.19)


def assert_is_in_the_table(folder, point, time, value):
    rows = pl.read_parquet(folder / "kinetics.parquet").filter(point=int(point))
    (true,) = rows.filter((pl.col("t") / time - 1).abs() < 1e-4)["coverage_mean"]
    assert value == pytest.approx(true, rel=6e-3)


def test_points_are_chosen_by_value_and_read_by_pointer(read, results):
    page = read(results("sweep"))
    assert page.count(".curve") == 54
    page.choose(P="10", lattice_size="100", D="1e-4")
    assert page.count(".curve") == 3 and "3 of 54 points match" in page.find("[role=status]").text
    assert_curves_are_the_table(page, results("sweep"), P=10, lattice_size=100, D=1e-4)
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
