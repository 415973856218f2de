"""The sections of the benchmark that time whole studies, other commands and the first build."""

import shutil
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
from measuring import duration, planned_seconds, ratio, run
from project import JAMTIME, ROOT, paper_spec, table, timed


def experiments(scratch: Path) -> str:
    rows = []
    for source in sorted((ROOT / "experiments").glob("*.json")):
        spec = Path(shutil.copy(source, scratch))
        usage = run(spec, "--threads=2")
        runs = pl.read_parquet(spec.with_suffix("") / "runs").height
        planned = ratio(planned_seconds(spec) / usage.cpu_seconds)
        rows.append([f"`{source.name}`", f"{runs:,}", duration(usage.seconds), planned])
    return table("spec | runs | time | CPU time that `plan` predicts", rows)


def commands(scratch: Path) -> str:
    sweep = Path(shutil.copy(ROOT / "experiments" / "sweep.json", scratch / "commands.json"))
    folder, merged = sweep.with_suffix(""), scratch / "merged"
    unit = run(sweep, "--threads=2").seconds
    random = np.random.default_rng(1)
    columns = {"P": 1, "D": 5e-5, "lambda": 1e-4, "duration": 1000}
    cases = {key: size * random.uniform(1, 4, 100_000) for key, size in columns.items()}
    pl.DataFrame(cases).write_csv(scratch / "cases.csv")
    from_table = paper_spec(scratch / "cases.json", {}, cases="cases.csv")
    all_arguments: dict[str, list[str | Path]] = {
        "`status`": ["status", folder],
        "`summarize`": ["summarize", folder],
        "`report`": ["report", folder],
        "`merge` into a new folder": ["merge", folder, "--out", merged],
        "`plan`, on a table of 100,000 cases": ["plan", from_table],
    }
    rows = [["`run`", duration(unit), ratio(1)]]
    for name, arguments in all_arguments.items():
        turns = []
        for _ in range(3):
            shutil.rmtree(merged, ignore_errors=True)
            turns.append(timed(JAMTIME, *arguments).seconds)
        rows.append([name, duration(median(turns)), ratio(median(turns) / unit)])
    return table("command | time | against `run`", rows)


def first_build(scratch: Path) -> str:
    """Each starts from an empty target folder, with the dependencies downloaded."""
    manifest = ["--locked", "--manifest-path", str(ROOT / "Cargo.toml")]
    timed("cargo", "fetch", *manifest)
    rows, target = [], scratch / "target"
    for arguments in [["build", "--release"], ["test"]]:
        usage = timed("cargo", *arguments, *manifest, "--target-dir", target)
        shutil.rmtree(target)
        command = " ".join(["cargo", *arguments])
        rows.append([f"`{command}`", f"{usage.seconds:.0f} s", f"{usage.cpu_seconds:.0f} s"])
    return table("in a fresh clone | time | CPU time", rows)
