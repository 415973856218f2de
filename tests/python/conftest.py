import subprocess

import project
import pytest

EXPERIMENTS = sorted(path.stem for path in (project.ROOT / "experiments").glob("*.json"))


@pytest.fixture(scope="session")
def jamtime():
    """Runs the release build, and checks its exit status."""
    project.build()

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
