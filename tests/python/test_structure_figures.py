"""The report's pictures of the structure, against the tables."""

import json
import re

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from project import paper_spec
from report_pictures import PIXELS, assert_same_places, pictures, point_in


def test_the_shielding_of_the_virus_is_drawn_from_its_summary(jamtime, results):
    folder = results("shielding")
    jamtime("report", folder)
    (picture,) = pictures(folder, "Mean share of the surface that is closed to a disc of 12 nm")
    table = pl.read_parquet(folder / "shielding.parquet")
    closed = [1 - pl.col(f"open_share_{ending}") for ending in ["mean", "q95", "q05"]]
    assert len(picture.legend) == 6
    for colour, label in picture.legend.items():
        columns = [column.alias(str(place)) for place, column in enumerate(closed)]
        picture.assert_has_band(colour, table.filter(point=point_in(label)).select("t", *columns))


def test_pairs_and_spanning_are_drawn_from_their_tables(jamtime, results):
    folder = results("film")
    jamtime("report", folder)
    table = pl.read_parquet(folder / "correlation.parquet")
    for picture in (figures := pictures(folder, "Mean g")):
        for colour, label in picture.legend.items():
            rows = table.filter(point=point_in(picture.caption), t=float(label.split()[2]))
            expected = picture.places((rows["r_low"] + rows["r_high"]) / 2, rows["g_mean"])
            assert_allclose(picture.paths(stroke=colour), [expected], rtol=0, atol=PIXELS)
    assert len(figures) == 2
    (picture,) = pictures(folder, "A line is the share of the runs")
    for colour, label in picture.legend.items():
        times = pl.read_parquet(folder / "runs").filter(point=point_in(label))["t_span"]
        spanned = times.drop_nulls().sort()
        expected = picture.places(spanned, np.arange(1, len(spanned) + 1) / len(times))
        assert_allclose(picture.paths(stroke=colour)[0][1:], expected, rtol=0, atol=PIXELS)


def test_a_layer_is_drawn_to_its_scale_bar_whether_it_was_stored_or_not(jamtime, tmp_path):
    model = {"surface": "plane", "side": "80 nm", "diameter": "4 nm", "duration": 30}
    drawn = []
    for is_stored in [False, True]:
        structure = {"times": [5, 30], "probes": ["own"], "molecules": is_stored}
        spec = paper_spec(tmp_path / "spec.json", model, record={"structure": structure})
        folder = tmp_path / json.dumps(is_stored)
        jamtime("run", spec, "--out", folder)
        jamtime("report", folder)
        drawn.append(pictures(folder, "The layer of replicate 0"))
    layers = pl.read_parquet(folder / "layers")
    for time, *both in zip([5, 30], *drawn, strict=True):
        for picture in both:
            length = float(re.fullmatch(r"(\S+) nm", picture.texts[0])[1])
            zoom = float(picture.figure.find("svg/line").get("x2")) / length
            assert zoom == pytest.approx(1000 / 84, rel=1e-4)
            x, y = (layers.filter(t=time)["x", "y"].to_numpy().T + 2) * 1000 / 84
            marks = [[float(mark.get("cx")), float(mark.get("cy"))] for mark in picture.marks("*")]
            assert_same_places(np.array(marks), np.column_stack([x, 1000 - y]))
