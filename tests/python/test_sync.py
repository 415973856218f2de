"""File systems that cannot sync, imitated by a library that is loaded before libc."""

import json
import os
import subprocess

import pytest
from project import JAMTIME, paper_spec


@pytest.mark.parametrize(("error", "status"), [("EOPNOTSUPP", 0), ("EINVAL", 0), ("EIO", 1)])
def test_only_a_real_fault_stops_a_run(jamtime, tmp_path, error, status):
    calls = [
        f"int {name}(int f) {{ errno = {error}; return -1; }}" for name in ["fsync", "fdatasync"]
    ]
    source, library = "\n".join(["#include <errno.h>", *calls]), tmp_path / "refuse.so"
    compiler = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library]
    subprocess.run(compiler, input=source, text=True, check=True)
    spec = paper_spec(tmp_path / "spec.json", {"lattice_size": 5}, replicates=3)
    done = subprocess.run(
        [JAMTIME, "run", spec, "--out", tmp_path / "out"],
        env=os.environ | {"LD_PRELOAD": str(library)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stderr
    assert done.stderr.count("cannot sync") == 1 - status
    if status == 0:
        assert json.loads(jamtime("status", tmp_path / "out", "--json"))["done"] == 3
