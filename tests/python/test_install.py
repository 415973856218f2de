"""Each way to install gives a command that works outside the checkout."""

import os
import shutil
import subprocess
import sys
import tarfile

import pytest
from project import ROOT, TARGET

# With neither pandas nor polars, and no jamtime on the path.
SWEEP_AND_FIT = """
import jamtime
model = {"spacing": "9 nm", "diameter": "5 nm", "D": 6e-5, "concentration": "50 nM"}
study = jamtime.run({"model": {**model, "duration": 9}, "sweep": {"P": (1, 2)}})
assert "summary" in study.tables and "coverage" in study._repr_html_()
assert "summary" in jamtime.simulate({"model": {**model, "duration": 9, "P": 1}}).tables
assert study.replay(point=1, replicate=0).replay["agrees"]
curve = {"file": "sensor.csv", "time": 1, "value": 3, "start": "2 min"}
fit = jamtime.fit({"model": model, "fit": {"free": ["P", "scale"], "curves": [curve]}})
assert fit.parameters["scale"]["low"] > 500
"""


# Without the tests' dependencies parquet has other features, and so is compiled again.
QUICK = "--config=profile.dev.package.parquet.opt-level=0"


def call(*command, cwd=ROOT):
    # With one target folder, the dependencies are compiled once. All builds but one are
    # unoptimised, since they test only that the sources are complete, and each would take minutes.
    environment = os.environ | {"CARGO_TARGET_DIR": str(TARGET), "CARGO_PROFILE_DEV_OPT_LEVEL": "0"}
    environment.pop("JAMTIME_PROGRAM", None)
    subprocess.run(command, cwd=cwd, env=environment, check=True)


def cargo_install(root, *source):
    call("cargo", "install", "--locked", "--root", root, *source)


def from_path(root):
    cargo_install(root, "--path", ".")


def repository_of_the_files(root):
    """The URL of one with the files as they are now, committed or not."""
    repository = root / "repository"
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, repository / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in [["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "All"]]:
        call("git", *command, cwd=repository)
    return repository.as_uri()


def from_git(root):
    cargo_install(root, "--debug", QUICK, "--git", repository_of_the_files(root))


def by_pip_from_git(root):
    """pip always installs from a wheel. Keeping this one shows that it needs nothing else."""
    call(sys.executable, "-m", "venv", root)
    pip, url = root / "bin" / "pip", "git+" + repository_of_the_files(root)
    unoptimised = f"--config-settings=build-args=--profile=dev {QUICK}"
    call(pip, "wheel", unoptimised, "--wheel-dir", root, url)
    shutil.rmtree(root / "repository")
    call(pip, "install", "--no-index", *root.glob("*.whl"))


def from_crate(root):
    call("cargo", "package", "--locked", "--allow-dirty", "--no-verify", "--target-dir", root)
    (crate,) = (root / "package").glob("*.crate")
    with tarfile.open(crate) as archive:
        for member in archive:
            (root / member.name).parent.mkdir(parents=True, exist_ok=True)
            (root / member.name).write_bytes(archive.extractfile(member).read())
    cargo_install(root, "--debug", QUICK, "--path", root / crate.stem)


@pytest.mark.parametrize("install", [from_path, from_git, from_crate, by_pip_from_git])
def test_an_installed_command_runs_and_reports(install, tmp_path):
    root, elsewhere = tmp_path / "root", tmp_path / "elsewhere"
    root.mkdir()
    elsewhere.mkdir()
    install(root)
    for arguments in ["init study.json", "run study.json", "report results/study"]:
        call(root / "bin" / "jamtime", *arguments.split(), cwd=elsewhere)
    assert "250 runs at 5 points" in (elsewhere / "results/study/report.html").read_text()
    if (root / "bin" / "python").exists():
        shutil.copy(ROOT / "examples" / "sensor.csv", elsewhere)
        call(root / "bin" / "python", "-c", SWEEP_AND_FIT, cwd=elsewhere)
