"""The report, as headless Chromium builds it."""

import json
import os
import re
import subprocess
from html.parser import HTMLParser

import matplotlib.image
import polars as pl
import pytest
from project import ROOT, paper_spec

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


@pytest.fixture
def show(tmp_path):
    def show(page):
        screenshot = tmp_path / "page.png"
        flags = [*OFFLINE, f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1220,1200"]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        command = ["chromium", *flags, "--dump-dom", f"--screenshot={screenshot}", page.as_uri()]
        html = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
        document = Document(html.stdout)
        assert page.stat().st_size < 5e6
        assert not {"img", "link", "iframe"} & set(document.tags)
        assert document.tags.count("script") == 2 * ("fixed" in document.ids)
        assert not {"src", "href", "onerror"} & document.attributes
        assert not re.search(
            r"\b(NaN|inf)\b", re.sub("<script.*</script>", "", html.stdout, flags=re.S)
        )
        pixels = matplotlib.image.imread(screenshot)
        assert (abs(pixels[..., 0] - pixels[..., 2]) > 0.2).sum() > 500, "no curve is drawn"
        return document

    return show


@pytest.fixture
def render(jamtime, show):
    def render(folder):
        jamtime("report", folder)
        return show(folder / "report.html")

    return render


def test_each_experiment_has_a_report(render, results, experiment):
    document = render(results(experiment))
    assert document.tags.count("svg") - 1 == document.tags.count("figure") >= 3
    assert "time t (s)" in document.text and "by jamtime 0." in document.text
    points = pl.read_parquet(results(experiment) / "points.parquet")
    assert ("attempt number k" in document.text) == (points["engine"] != "thinned").any()
    assert ("mean final coverage" in document.text) == (len(points) > 1)
    assert ("Profiles" in document.text) == (results(experiment) / "profiles").exists()
    has_positions = experiment in ["paper", "mixture", "virus", "exchange", "fibrinogen"]
    assert ("The covered surface" in document.text) == has_positions
    has_heat_map = experiment in ["sweep", "quencher", "virus", "ratio"]
    assert ("A blank cell" in document.text) == has_heat_map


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


def test_the_picture_of_a_surface_shows_all_molecules_or_says_so(jamtime, render, tmp_path):
    for size, is_whole in [(120, True), (300, False)]:
        spec = paper_spec(tmp_path / "s.json", {"lattice_size": size}, record={"positions": True})
        jamtime("run", spec, "--out", tmp_path / str(size))
        text = render(tmp_path / str(size)).text
        shown, bound = map(int, re.search(r"It shows (\d+) of (\d+) bound", text).groups())
        assert bound > 5077 and (shown == bound) == is_whole == ("outside this view" not in text)
