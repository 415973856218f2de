import json
import os
import subprocess
import sys
from pathlib import Path

import project
import pytest

pytest.register_assert_rewrite("report_pictures")

EXPERIMENTS = sorted(path.stem for path in (project.ROOT / "experiments").glob("*.json"))


@pytest.fixture(scope="session")
def jamtime():
    """Runs the release build, and checks its exit status."""
    project.build()
    os.environ["JAMTIME_PROGRAM"] = str(project.JAMTIME)

    def run(*arguments, status=0, **options):
        command = [project.JAMTIME, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def results(jamtime, tmp_path_factory):
    """The output folder of a spec in experiments/, computed once."""
    root = tmp_path_factory.mktemp("results")

    def folder(name):
        jamtime("run", project.ROOT / "experiments" / f"{name}.json", "--out", root / name)
        return root / name

    return folder


@pytest.fixture(params=EXPERIMENTS)
def experiment(request):
    return request.param


@pytest.fixture(scope="session")
def read_at_both_ends():
    """Reads a folder's tables in the oldest and the newest readers, which must all agree."""
    here, oldest = Path(__file__).parent, project.TARGET / "oldest-readers"
    if not (oldest / "bin" / "pip").exists():
        subprocess.run([sys.executable, "-m", "venv", oldest], check=True)
    install = [oldest / "bin" / "pip", "install", "--quiet", "-r", here / "oldest_readers.txt"]
    subprocess.run(install, check=True)

    def read(folder, tables=9):
        old, new = (
            json.loads(subprocess.check_output([python, here / "read_everything.py", folder]))
            for python in [oldest / "bin" / "python", sys.executable]
        )
        assert old == new
        assert len(old) >= tables
        return {Path(path).name: table for path, table in new.items()}

    return read
