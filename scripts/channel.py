"""Solves the real two-dimensional channel, and says how far jamtime's still layer is from it.

Usage: python scripts/channel.py

It rewrites the tables marked `channel` in docs/validation.md. The channel has Poiseuille flow, and
diffusion both along and across it. It is solved by finite volumes, upwind in x and implicit in
time. Lengths are in mm, and concentrations in units of the injected one.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from project import JAMTIME, build, fill_in, paper_spec, table, timed
from scipy import sparse
from scipy.sparse.linalg import splu

Array = NDArray[np.float64]

D, HEIGHT, WIDTH = 5e-5, 0.05, 0.5
# Langmuir sites 10 nm apart under 1e11 molecules per mm³: they hold what 0.1 mm of solution does.
CONCENTRATION, CAPACITY = 1e11, 0.1
STEPS, RECORDED_EVERY = 2700, 30


def diffusion(edges: Array) -> sparse.csr_array:
    """What flows out of each cell of a line with closed ends, for a unit cross-section."""
    gaps = np.diff((edges[1:] + edges[:-1]) / 2)
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(len(gaps), len(gaps) + 1))
    return sparse.csr_array(difference.T @ sparse.diags_array(D / gaps) @ difference)


@dataclass
class Channel:
    """`layer` is the δ = D/k_m that Lévêque's formula gives; the flow rate follows from it."""

    layer: float
    sensor_length: float = 2.0

    @property
    def flow_rate(self) -> float:
        shear_rate = (D / self.layer / 0.8075) ** 3 * self.sensor_length / D**2
        return shear_rate * WIDTH * HEIGHT**2 / 6

    def stepper(self, dt: float) -> "Stepper":
        graded = np.linspace(0, 1, 21)[1:] ** 3 * 20 * self.layer
        sensor = (1 - np.cos(np.linspace(0, np.pi, 161))) / 2 * self.sensor_length
        x = np.concatenate([-graded[::-1], sensor, self.sensor_length + graded])
        y = np.linspace(0, 1, 41) ** 2.5 * HEIGHT
        flows = self.flow_rate / WIDTH * np.diff(3 * (y / HEIGHT) ** 2 - 2 * (y / HEIGHT) ** 3)
        return Stepper(x, y, flows, np.arange(len(graded), len(graded) + 160), dt)

    def sink_over_leveque(self) -> float:
        """The steady flux into a perfect sink, over what the formula says."""
        stepper = self.stepper(np.inf)
        uptake = np.linalg.solve(stepper.response, np.ones(len(stepper.response)))
        return float(stepper.weights @ uptake) * self.layer / D

    def coverage(self, kappa: float, release: float, duration: float) -> Array:
        """Averaged over the sensor. The injection lasts a third of the run."""
        dt = duration / STEPS
        stepper = self.stepper(dt)
        taken, means = np.zeros(len(stepper.weights)), []
        for step in range(STEPS):
            free = stepper.without_uptake(float(step < STEPS // 3))
            # J = κ(1 − θ)c − k_d·σ·θ at the step's end, with θc taken as linear in the changes.
            pull = kappa * (1 - taken)
            drag = 1 + dt * (kappa * stepper.at_sensor() / CAPACITY + release)
            system = np.diag(drag) + pull[:, None] * stepper.response
            uptake = np.linalg.solve(system, pull * free - release * CAPACITY * taken)
            stepper.take(uptake)
            taken = taken + dt * uptake / CAPACITY
            means.append(stepper.weights @ taken)
        return np.array(means)[RECORDED_EVERY - 1 :: RECORDED_EVERY]


class Stepper:
    """The solution in the channel. `sensor` numbers the columns above the sensor."""

    def __init__(self, x: Array, y: Array, flows: Array, sensor: NDArray[np.int64], dt: float):
        widths, heights = np.diff(x), np.diff(y)
        upwind = sparse.eye_array(len(widths)) - sparse.eye_array(len(widths), k=-1)
        self.storage = np.kron(widths, heights) / dt
        self.system = splu(
            sparse.csc_array(
                sparse.diags_array(self.storage)
                + sparse.kron(upwind, sparse.diags_array(flows))
                + sparse.kron(diffusion(x), sparse.diags_array(heights))
                + sparse.kron(sparse.diags_array(widths), diffusion(y))
            )
        )
        self.inflow = np.concatenate([flows, np.zeros(len(self.storage) - len(flows))])
        self.cells, self.weights = sensor * len(heights), widths[sensor] / widths[sensor].sum()
        sinks = np.zeros((len(self.storage), len(sensor)))
        sinks[self.cells, np.arange(len(sensor))] = widths[sensor]
        # How a unit of uptake in one column lowers the solution everywhere, and at the sensor.
        self.depletion: Array = self.system.solve(sinks)
        self.response = self.depletion[self.cells] + np.eye(len(sensor)) * heights[0] / (2 * D)
        self.solution, self.coming = np.zeros((2, len(self.storage)))

    def at_sensor(self) -> Array:
        return np.asarray(self.solution[self.cells])

    def without_uptake(self, stream: float) -> Array:
        self.coming = self.system.solve(self.storage * self.solution + stream * self.inflow)
        return np.asarray(self.coming[self.cells])

    def take(self, uptake: Array) -> None:
        self.solution = self.coming - self.depletion @ uptake


def layer_model(scratch: Path, channel: Channel, kappa: float, release: float, end: float) -> Array:
    model = {
        "P": None,
        "rate_constant": f"{kappa} mm/s",
        "desorption_rate": release,
        "lambda": 0,
        "concentration": f"{CONCENTRATION} /mm^3",
        "spacing": "10 nm",
        "diameter": "10 nm",
        "cell": "flow",
        "flow_rate": f"{channel.flow_rate} mm^3/s",
        "channel_width": f"{WIDTH} mm",
        "channel_height": f"{HEIGHT} mm",
        "sensor_length": f"{channel.sensor_length} mm",
        "rinse_time": end / 3,
        "duration": end,
    }
    times = list(np.arange(RECORDED_EVERY, STEPS + 1, RECORDED_EVERY) / STEPS * end)
    record = {"events": "none", "times": times}
    out = scratch / f"{channel.layer}-{kappa}"
    spec = paper_spec(scratch / "layer.json", model, replicates=40, record=record)
    timed(JAMTIME, "run", spec, "--out", out)
    return pl.read_parquet(out / "kinetics.parquet")["coverage_mean"].to_numpy()


def largest_gap(scratch: Path, channel: Channel, damkohler: float) -> float:
    """Between the two curves, as a share of the equilibrium coverage of 2/3."""
    speed = D / channel.layer
    kappa = damkohler * speed
    release, duration = kappa / CAPACITY / 2, 9 * CAPACITY * (1 / kappa + 1 / speed)
    layer = layer_model(scratch, channel, kappa, release, duration)
    return float(np.abs(layer - channel.coverage(kappa, release, duration)).max() * 1.5)


def main() -> None:
    build()
    ratios, rows = [0.1, 1, 10, 30], []
    with tempfile.TemporaryDirectory() as folder:
        for layer, length in [(0.0025, 2), (0.01, 2), (0.025, 2), (0.005, 0.025)]:
            channel = Channel(layer, length)
            gaps = [f"{largest_gap(Path(folder), channel, ratio):.1%}" for ratio in ratios]
            shape = [f"{layer / HEIGHT:g}", f"{layer / length:g}"]
            rows.append([*shape, f"{channel.sink_over_leveque():.3f}", *gaps])
    headings = ["δ/height", "δ/length", "true k_m over Lévêque's"]
    text = table(" | ".join(headings + [f"gap at κ/k_m = {ratio}" for ratio in ratios]), rows)
    print(text)
    fill_in("validation.md", "channel", text)


if __name__ == "__main__":
    main()
