"""The report as headless Chromium builds it, and the figures of the scripts.

What a picture shows is compared with the tables. A chart's axes are taken from its own tick labels,
as a reader takes them.
"""

import io
import json
import os
import re
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import albumin_figure
import fit_figure
import matplotlib.image
import numpy as np
import paper_figures
import polars as pl
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from project import ROOT, paper_spec
from selenium import webdriver

# The report rounds places to 0.01 of a pixel. That holds for the ticks too, and their error grows
# where an axis reaches beyond them.
PIXELS = 0.03
OFFLINE = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.ids = set()
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.ids.add(dict(attributes).get("id"))
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += "" if self.lasttag == "script" else data + "\n"


def numbers(text):
    return np.array(re.findall(r"-?[\d.]+(?:e-?\d+)?", text), dtype=float)


def axis(ticks):
    """Returns the function from values to places that passes through all (value, place) pairs."""
    values, places = np.array(ticks).T
    is_log = values.min() > 0 and values.max() >= 10 * values.min()
    for warp in [np.log] * int(is_log) + [np.asarray]:
        line = np.polynomial.Polynomial.fit(warp(values), places, 1)
        if np.allclose(line(warp(values)), places, rtol=0, atol=PIXELS):
            return lambda values, line=line, warp=warp: line(warp(np.asarray(values, dtype=float)))
    raise AssertionError(f"the ticks fit no scale: {ticks}")


class Picture:
    """One <figure> of a report."""

    def __init__(self, html):
        self.figure = ElementTree.fromstring(re.sub(' xmlns="[^"]*"', "", html))
        self.caption = self.figure.findtext("figcaption")
        self.legend = legend_in(html)
        self.texts = [text.text for text in self.figure.iter("text")]

    def marks(self, tag, **attributes):
        tests = "".join(f"[@{name}='{value}']" for name, value in attributes.items())
        return self.figure.findall(f"svg/g/{tag}{tests}")

    def ticks(self, anchor):
        """Lists labels and places. `anchor` is `middle` for x, `end` for y, `start` for colour."""
        along, across = "xy" if anchor == "middle" else "yx"
        lines = [
            float(line.get(f"{along}1"))
            for line in self.figure.findall("svg/line")
            if line.get(f"{along}1") == line.get(f"{along}2")
            and abs(float(line.get(f"{across}1")) - float(line.get(f"{across}2"))) < 6
        ]
        labels = self.figure.findall(f"svg/text[@font-size='12'][@text-anchor='{anchor}']")
        # A label's baseline is a third of its height below its tick.
        shift = 4 * (along == "y")
        return [
            (label.text, min(lines, key=lambda at: abs(float(label.get(along)) - shift - at)))
            for label in labels
            if label.text
        ]

    def axis(self, anchor):
        return axis([(float(label), place) for label, place in self.ticks(anchor)])

    def places(self, x, y):
        return np.column_stack([self.axis("middle")(x), self.axis("end")(y)])

    def paths(self, **attributes):
        return [numbers(path.get("d")).reshape(-1, 2) for path in self.marks("path", **attributes)]

    def assert_has_band(self, colour, rows):
        """`rows` has x, the line, and the band's lower and upper edge."""
        x, y, low, high = rows.drop_nulls().to_numpy().T
        (line,), (band,) = self.paths(stroke=colour), self.paths(fill=colour)
        if x[0] == 0 and float(self.ticks("middle")[0][0]) > 0:
            x, y, low, high = x[1:], y[1:], low[1:], high[1:]
        drawn = rows_at(line, self.places(x, y))
        # Only rows in which nothing changes may be left out at the ends.
        assert len(drawn) == min(300, drawn[-1] + 1 - drawn[0])
        assert (y[drawn[0]], y[drawn[-1]]) == (y[0], y[-1])
        outline = [self.places(x, high)[drawn], self.places(x, low)[drawn][::-1]]
        assert_allclose(band, np.concatenate(outline), rtol=0, atol=PIXELS)


def rows_at(drawn, expected):
    """Asserts that `expected` has a row at each drawn place, and returns their numbers."""
    distances = abs(drawn[:, None] - expected[None]).max(axis=2)
    assert distances.min(axis=1).max() < PIXELS
    return distances.argmin(axis=1)


def legend_in(html):
    return dict(re.findall(r'<li><span style="background:(#\w+)"></span>(.*?)</li>', html))


def pictures(folder, caption=""):
    """Returns the report's pictures whose caption starts with this text."""
    found = re.findall("<figure>.*?</figure>", (folder / "report.html").read_text(), re.DOTALL)
    return [Picture(html) for html in found if f"<figcaption>{caption}" in html]


def point_in(text):
    return int(re.search(r"point (\d+)", text)[1])


def band(column):
    return ["t", f"{column}_mean", f"{column}_q05", f"{column}_q95"]


def assert_curves_are_the_tables(folder):
    html = (folder / "report.html").read_text()
    legend = legend_in(re.search(r'</figure>\n(<ul class="legend">.*)', html)[1])
    kinetics = pl.read_parquet(folder / "kinetics.parquet")
    assert len(legend) == min(8, kinetics["point"].n_unique())
    (coverage,) = pictures(folder, "Mean coverage")
    for colour, label in legend.items():
        coverage.assert_has_band(colour, kinetics.filter(point=point_in(label))[band("coverage")])
    for picture in pictures(folder, "Median t_k"):
        ticks = pl.read_parquet(folder / "t_k.parquet")
        for colour, label in legend.items():
            rows = ticks.filter(point=point_in(label))["k", "t_q50", "t_q05", "t_q95"]
            picture.assert_has_band(colour, rows)
    species = pictures(folder, "Mean number bound at")
    assert bool(species) == (len(kinetics.select("^adsorbed_.+_mean$").columns) > 1)
    for picture in species:
        rows = kinetics.filter(point=point_in(picture.caption))
        for colour, name in picture.legend.items():
            picture.assert_has_band(colour, rows[band(f"adsorbed_{name}")])


def mean_profile(folder, point, time):
    """Returns each bin's middle and its mean molecules per mm."""
    rows = pl.read_parquet(folder / "profiles").filter(point=point, t=time)
    low, high = pl.col("z_low"), pl.col("z_high")
    means = rows.group_by(z=(low + high) / 2).agg((pl.col("molecules") / (high - low)).mean())
    return means.sort("z").to_numpy()


def assert_dots_are_the_table(picture, rows):
    """`rows` has x and y. The line must be the median y at each x."""
    x, y = rows.columns
    dots = [[dot.get("cx"), dot.get("cy")] for dot in picture.marks("circle")]
    dots, expected = np.array(dots, dtype=float), picture.places(*rows.drop_nulls().to_numpy().T)
    assert len(dots) == len(expected)
    rows_at(dots, expected)
    rows_at(expected, dots)
    # A time that was not reached ranks last.
    medians = rows.fill_null(np.inf).group_by(x).median().filter(pl.col(y).is_finite()).sort(x)
    (line,) = picture.paths()
    assert_allclose(line, picture.places(*medians.to_numpy().T), rtol=0, atol=PIXELS)


def assert_cells_are_the_table(picture, rows):
    """`rows` has x, y and a value. A cell's colour must stand at its median on the colour bar."""
    x, y, value = rows.columns
    medians = rows.fill_null(np.inf).group_by(x, y).median()
    steps = picture.figure.findall("svg/rect[@width='20'][@fill!='none']")
    cells, bar = picture.marks("rect"), picture.axis("start")
    assert len(cells) == len(medians)

    def middle(rect, side):
        return float(rect.get(side)) + float(rect.get({"x": "width", "y": "height"}[side])) / 2

    def label(anchor, place):
        return float(min(picture.ticks(anchor), key=lambda tick: abs(tick[1] - place))[0])

    def colour(rect):
        return np.array(list(bytes.fromhex(rect.get("fill")[1:])))

    for cell in cells:
        keys = {x: label("middle", middle(cell, "x")), y: label("end", middle(cell, "y"))}
        step = min(steps, key=lambda step: abs(colour(step) - colour(cell)).sum())
        expected = bar(medians.filter(**keys)[value].item())
        assert abs(middle(step, "y") - expected) < float(step.get("height"))


def assert_molecules_are_the_table(folder, picture):
    """Each drawn molecule is bound at the end, and has its place, size and species."""
    point = point_in(picture.caption)
    values = pl.read_parquet(folder / "points.parquet").row(point, named=True)
    run = {"point": point, "replicate": int(re.match(r"Replicate (\d+)", picture.caption)[1])}
    bound = pl.read_parquet(folder / "events").filter(success=True, **run)
    if (folder / "releases").exists():
        left = pl.read_parquet(folder / "releases").filter(**run)
        bound = bound.join(left, on=["x", "y"], how="anti")
    shown, total, width = re.search(
        r"(\d+) of (\d+) bound.* (\S+) nm wide", picture.caption
    ).groups()
    assert (int(shown), int(total)) == (len(picture.marks("*")), len(bound))
    if values["surface"] == "sphere":
        radius = values["sphere_diameter"] / 2
        zoom = float(picture.figure.find("svg/circle").get("r")) / radius
        # A cap's rim lies below the surface, and is centred on the radius through the molecule.
        depth = np.cos(values["diameter"] / 2 / radius)
        expected = bound.filter(pl.col("z") >= 0)["x", "y"].to_numpy() * depth * zoom
        caps = picture.marks("ellipse")
        turns = -np.radians([numbers(cap.get("transform"))[2] for cap in caps])
        outward = np.array([float(cap.get("cx")) for cap in caps])
        assert_same_places((outward * [np.cos(turns), np.sin(turns)]).T, expected)
    else:
        kinds = picture.legend or {"#332288": None}
        diameters = {
            name: values[f"diameter_{name}" if name else "diameter"] for name in kinds.values()
        }
        span = values["length"] or max(diameters.values())
        side = values["side"] or values["lattice_size"] * values["spacing"]
        zoom = 1000 / (side + span)
        for colour, name in kinds.items():
            marks = picture.figure.findall(f"svg/g[@fill='{colour}']/*")
            own = bound.filter(species=name) if name else bound
            x, y = (own["x", "y"].to_numpy().T + span / 2) * zoom
            if values["length"]:
                expected = [x, 1000 - y, -np.degrees(own["angle"].to_numpy())]
                drawn = [numbers(mark.get("transform")) for mark in marks]
                sizes = {"width": values["length"], "height": diameters[name]}
            else:
                expected = [x, 1000 - y]
                drawn = [[float(mark.get("cx")), float(mark.get("cy"))] for mark in marks]
                sizes = {"r": diameters[name] / 2}
            assert_same_places(np.array(drawn), np.column_stack(expected))
            for size, nm in sizes.items():
                assert_allclose([float(mark.get(size)) for mark in marks], nm * zoom, atol=0.006)
    assert float(width) == pytest.approx(1000 / zoom, rel=5e-3)


def assert_same_places(drawn, expected):
    """Molecules come in the table's order. Places have one decimal, and a cap's angle has two."""
    assert len(drawn) > 0
    assert_allclose(drawn, expected, rtol=0, atol=0.1)


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in [*OFFLINE, "--window-size=1220,1200"] + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with webdriver.Chrome(options, service) as browser:
        yield browser


@pytest.fixture
def show(browser):
    def show(page):
        browser.get(page.as_uri())
        html = browser.page_source
        document = Document(html)
        assert page.stat().st_size < 5e6
        assert not {"img", "link", "iframe"} & set(document.tags)
        assert document.tags.count("script") == 2 * ("fixed" in document.ids)
        assert not {"src", "href", "onerror"} & document.attributes
        assert not re.search(r"\b(NaN|inf)\b", re.sub("<script.*</script>", "", html, flags=re.S))
        pixels = matplotlib.image.imread(io.BytesIO(browser.get_screenshot_as_png()))
        assert (abs(pixels[..., 0] - pixels[..., 2]) > 0.2).sum() > 500, "no curve can be seen"
        assert browser.get_log("browser") == []
        return document

    return show


@pytest.fixture
def saved_figures(monkeypatch):
    """Collects the figures that a script saves, without the time that rendering would take."""
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    return figures


@pytest.fixture
def render(jamtime, show):
    def render(folder):
        jamtime("report", folder)
        return show(folder / "report.html")

    return render


def test_each_experiment_has_a_report_that_shows_its_tables(render, results, experiment):
    folder = results(experiment)
    document = render(folder)
    assert document.tags.count("svg") - 1 == document.tags.count("figure") >= 3
    assert "time t (s)" in document.text and "by jamtime 0." in document.text
    points = pl.read_parquet(folder / "points.parquet")
    assert ("attempt number k" in document.text) == (points["engine"] != "thinned").any()
    assert ("mean final coverage" in document.text) == (len(points) > 1)
    assert ("Profiles" in document.text) == (folder / "profiles").exists()
    has_positions = experiment in ["paper", "mixture", "virus", "exchange", "fibrinogen"]
    assert ("The covered surface" in document.text) == has_positions
    has_heat_map = experiment in ["sweep", "quencher", "virus", "ratio", "collapse"]
    assert ("A blank cell" in document.text) == has_heat_map
    assert_curves_are_the_tables(folder)
    surfaces = pictures(folder, "Replicate")
    assert bool(surfaces) == has_positions
    for picture in surfaces:
        assert_molecules_are_the_table(folder, picture)


def test_the_profiles_are_the_means_of_the_runs(jamtime, results):
    folder = results("paper")
    jamtime("report", folder)
    profiles = pictures(folder, "Mean profile")
    assert [point_in(picture.caption) for picture in profiles] == [0, 1, 2]
    for point, picture in enumerate(profiles):
        assert list(picture.legend.values()) == ["t = 1200 s", "t = 4800 s"]
        for colour, time in zip(picture.legend, [1200, 4800], strict=True):
            expected = picture.places(*mean_profile(folder, point, time).T)
            assert_allclose(picture.paths(stroke=colour), [expected], rtol=0, atol=PIXELS)


def test_dots_and_heat_maps_are_the_summaries(jamtime, results):
    folder = results("sweep")
    jamtime("report", folder)
    maps, scatters = pictures(folder, "Each cell"), pictures(folder, "Each dot")
    assert (len(maps), len(scatters)) == (2, 8)
    keys = {
        "P (s^-1/2)": "P",
        "D (mm^2/s)": "D",
        "decay_rate (1/s)": "decay_rate",
        "lattice_size": "lattice_size",
    }
    tables = {
        "mean final coverage (fraction)": pl.read_parquet(folder / "summary.parquet").rename(
            {"coverage_mean": "value"}
        ),
        "median time to coverage 0.17 (s)": pl.read_parquet(folder / "timescale.parquet")
        .filter(coverage=0.17)
        .rename({"t_q50": "value"}),
    }
    for picture in maps + scatters:
        (table,) = [tables[text] for text in picture.texts if text in tables]
        rows = table[[keys[text] for text in picture.texts if text in keys] + ["value"]]
        (assert_cells_are_the_table if picture in maps else assert_dots_are_the_table)(
            picture, rows
        )


def test_the_text_of_a_spec_stays_text(jamtime, render, tmp_path):
    words = "</title></pre><script>alert(1)</script> & <img src=x onerror=alert(2)> &lt;"
    spec = paper_spec(tmp_path / "spec.json", {}, description=words)
    jamtime("run", spec, "--out", tmp_path / "out")
    assert render(tmp_path / "out").text.count(words) == 3


def test_ten_thousand_unfinished_points_stay_small_and_say_so(jamtime, render, tmp_path):
    axis = {"points": 100, "scale": "log"}
    sweep = {"P": {"from": 0.1, "to": 10, **axis}, "D": {"from": 1e-5, "to": 1e-3, **axis}}
    record = {"positions": True, "profiles": [10]}
    spec = paper_spec(tmp_path / "spec.json", {"lattice_size": 10}, sweep=sweep, record=record)
    for shard in "012":
        jamtime("run", spec, "--out", tmp_path / "out", "--shards=4", "--shard", shard)
    text = render(tmp_path / "out").text
    assert "unfinished" in text
    assert "Showing 200 of 10000 points" in text


def test_a_fit_is_drawn_and_its_names_stay_text(jamtime, show, tmp_path):
    file, column = "<img src=x onerror=alert(1)>.csv", '</p><script>alert("&")</script>'
    table = pl.read_csv(ROOT / "examples" / "sensor.csv", comment_prefix="#")
    table.select(t=pl.nth(0), **{column: -pl.nth(2)}).write_csv(tmp_path / file)
    spec = json.loads((ROOT / "examples" / "sensor.json").read_text())
    curve = {"file": file, "time": "t", "value": column, "time_unit": "min"}
    spec["fit"]["curves"] = [spec["fit"]["curves"][1] | curve]
    (tmp_path / "fit.json").write_text(json.dumps(spec))
    found = json.loads(jamtime("fit", "fit.json", "--json", "--out", "out", cwd=tmp_path))
    assert found["parameters"]["scale"]["high"] < 0
    document = show(tmp_path / "out" / "report.html")
    assert file in document.text and column in document.text
    constants = len(found["parameters"]) + len(found["derived"])
    assert document.tags.count("svg") == document.tags.count("figure") == 2 + constants

    table = pl.read_parquet(tmp_path / "out" / "fit.parquet")
    curve, residuals, *profiles = pictures(tmp_path / "out")
    colours = {name: colour for colour, name in curve.legend.items()}
    for picture, column in [(curve, "measured"), (curve, "fitted"), (residuals, "residual")]:
        (line,) = picture.paths(stroke=colours.get(column, colours["measured"]))
        assert_allclose(line, picture.places(table["t"], table[column]), rtol=0, atol=PIXELS)
    for picture in profiles:
        name = re.fullmatch(r"The profile of (.*)\.", picture.caption)[1]
        constant = (found["parameters"] | found["derived"])[name]
        (line,) = picture.paths(stroke=colours["fitted"])
        rows_at(picture.places([constant["value"]], [0]), line)
        ends = [end for end in [constant["low"], constant["high"]] if end is not None]
        rules = [
            float(rule.get("x1"))
            for rule in picture.figure.iter("line")
            if rule.get("stroke-dasharray")
        ]
        assert_allclose(rules, picture.axis("middle")(ends), rtol=0, atol=PIXELS)


def test_the_picture_of_a_surface_shows_all_molecules_or_says_so(jamtime, render, tmp_path):
    for size, is_whole in [(120, True), (300, False)]:
        spec = paper_spec(tmp_path / "s.json", {"lattice_size": size}, record={"positions": True})
        jamtime("run", spec, "--out", tmp_path / str(size))
        text = render(tmp_path / str(size)).text
        shown, bound = map(int, re.search(r"It shows (\d+) of (\d+) bound", text).groups())
        assert bound > 5077 and (shown == bound) == is_whole == ("outside this view" not in text)


def lines_in(axes):
    return [line.get_xydata().tolist() for line in axes.lines]


def test_the_papers_figures_show_the_tables(results, saved_figures, tmp_path):
    folder = results("paper")
    paper_figures.main(folder, tmp_path)
    profiles, kinetics = saved_figures
    point = dict(pl.read_parquet(folder / "points.parquet")["engine", "point"].rows())
    for axes, minutes in zip(profiles.axes, [20, 80], strict=True):
        assert axes.get_title() == f"{minutes} min"
        for line, engine in zip(axes.lines, ["event", "pde"], strict=True):
            assert engine in line.get_label().lower()
            assert_allclose(line.get_xydata(), mean_profile(folder, point[engine], 60 * minutes))
        run = {"point": point["stepped"], "replicate": 0, "t": 60 * minutes}
        bins = pl.read_parquet(folder / "profiles").filter(**run)["z_low", "molecules"]
        bars = [[bar.get_x(), bar.get_width() * bar.get_height()] for bar in axes.patches]
        assert_allclose(bars, bins.to_numpy(), atol=1e-12)

    events, (axes,) = pl.read_parquet(folder / "events"), kinetics.axes
    runs = [(engine, run) for engine in ["stepped", "event"] for run in range(10)] + [("pde", 0)]
    for line, (engine, run) in zip(axes.lines, runs, strict=True):
        rows = events.filter(point=point[engine], replicate=run)["t", "adsorbed"].to_numpy()
        assert_allclose(line.get_xydata(), [[0, 0], *rows / [60, 1], [80, rows[-1, 1]]])
        assert run > 0 or engine in line.get_label().lower()
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("time (min)", "molecules bound")


def test_the_first_picture_shows_the_mass_at_each_concentration(results, saved_figures, tmp_path):
    folder = results("albumin")
    albumin_figure.main(folder, tmp_path / "albumin.png")
    kinetics, (axes,) = pl.read_parquet(folder / "kinetics.parquet"), saved_figures[0].axes
    # The spec sweeps upward from 0.001 mg/mL, and the legend starts with the strongest.
    for line, point in zip(axes.lines, [4, 3, 2, 1, 0], strict=True):
        assert line.get_label() == f"{10 ** (point - 3):g} mg/mL"
        assert_allclose(line.get_xydata(), kinetics.filter(point=point)["t", "mass_mean"])


def test_a_fit_s_figure_shows_each_curve(saved_figures, tmp_path):
    rows = {"curve": [0, 0, 1], "t": [0, 90, 30], "measured": [1, 5, 9], "fitted": [2, 3, 5]}
    pl.DataFrame(rows | {"residual": [-1, 2, 4]}).write_parquet(tmp_path / "fit.parquet")
    (tmp_path / "fit.json").write_text(json.dumps({"curves": [{"value": "a"}, {"value": "b"}]}))
    fit_figure.main(tmp_path, tmp_path / "fit.png", "A fit")
    above, below = saved_figures[0].axes
    assert lines_in(above) == [[[0, 1], [1.5, 5]], [[0, 2], [1.5, 3]], [[0.5, 9]], [[0.5, 5]]]
    assert lines_in(below) == [[[0, -1], [1.5, 2]], [[0.5, 4]]]
    assert [line.get_label() for line in above.lines[::2]] == ["a", "b"]
    assert below.get_xlabel() == "time (min)"
