"""Real molecules and other bodies, from Python and in the report."""

import jamtime as package
import numpy as np
import polars as pl
from numpy.testing import assert_allclose
from project import PAPER, paper_spec
from report_pictures import numbers, pictures

PLANE = {"engine": "thinned", "surface": "plane", "side": "40 nm", "diameter": "4 nm"}


def test_arrays_words_and_files_describe_molecules(jamtime, tmp_path):
    pl.DataFrame({"x": [5, 25], "y": [5, 25]}).write_csv(tmp_path / "sites.csv")
    cases = [
        {"shape": "beads", "beads": np.array([[0, 0, 1], [1, 0, 1]])},
        {"polydispersity": 0.1, "size_distribution": "uniform", "sites": tmp_path / "sites.csv"},
        {"spreading_rate": 1},
    ]
    result = package.simulate({"model": PAPER | PLANE, "cases": cases})
    summary = result.table("summary")
    assert summary["beads"][0] == "[[0, 0, 1], [1, 0, 1]]" and summary["adsorbed_mean"][1] == 2
    assert list(result.table("kinetics")["spread_mean"])[-1] == summary["adsorbed_mean"][2]


def report_of(jamtime, tmp_path, model, **record):
    spec = paper_spec(tmp_path / "spec.json", model, record=record)
    jamtime("run", spec, "--out", tmp_path / "out")
    jamtime("report", tmp_path / "out")
    return tmp_path / "out"


def test_the_bound_sizes_and_the_spread_molecules_are_those_of_the_layer(jamtime, tmp_path):
    model = PLANE | {"polydispersity": 0.2, "spreading_rate": 0.1, "spread_diameter": "5 nm"}
    folder = report_of(jamtime, tmp_path, model, structure={"molecules": True})
    layer = pl.read_parquet(folder / "layers")
    native = layer["diameter"] / (1 + 0.25 * layer["spread"])
    (sizes,) = pictures(folder, "Native diameters")
    means = [numbers(label)[0] for label in sizes.legend.values()]
    assert_allclose(means, [4, native.mean()], atol=0.01)
    (picture,) = pictures(folder, "The layer of replicate 0")
    assert len(picture.figure.findall("svg/g[@class='spread']/*")) == layer["spread"].sum() > 0


def test_a_polygon_is_drawn_with_its_corners_and_its_angle(jamtime, tmp_path):
    outline = [[0, 0], [1, 0], [0, 0.5]]
    model = PLANE | {"shape": "polygon", "outline": outline}
    folder = report_of(jamtime, tmp_path, model, positions=True)
    (picture,) = pictures(folder, "Replicate")
    zoom, paths = 1000 / (40 + 8), picture.marks("path")
    assert_allclose(numbers(paths[0].get("d")) / zoom, [0, 0, 4, 0, 0, -2], atol=0.01)
    drawn = sorted(-numbers(path.get("transform"))[2] for path in paths)
    angles = np.degrees(np.sort(pl.read_parquet(folder / "events")["angle"]))
    assert_allclose(drawn, angles, atol=0.051)
    assert angles[-1] > 300
