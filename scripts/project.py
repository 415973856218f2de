"""What the scripts that measure jamtime share."""

import json
import os
import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
JAMTIME = Path(os.environ.get("JAMTIME_PROGRAM", TARGET / "release" / "jamtime"))
PAPER = {"P": 1, "D": 5e-5, "lambda": 1.3e-4, "concentration": "1.2e12 /mm^3", "duration": 4800}


@dataclass
class Usage:
    seconds: float
    cpu_seconds: float
    log: str


def build() -> None:
    if "JAMTIME_PROGRAM" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], cwd=ROOT, check=True)


def paper_spec(path: Path, model: dict[str, Any], **sections: Any) -> Path:
    """Writes the paper's case, changed. None removes a key."""
    changed = {key: value for key, value in (PAPER | model).items() if value is not None}
    path.write_text(json.dumps({"model": changed, **sections}))
    return path


def timed(*command: str | Path) -> Usage:
    before, started = os.times(), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    seconds, after = time.perf_counter() - started, os.times()
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return Usage(seconds, sum(after[2:4]) - sum(before[2:4]), done.stderr)


def table(headings: str, rows: list[list[str]]) -> str:
    """Markdown. The headings are parted by ` | `."""
    lines = [headings, " | ".join("---" for _ in headings.split(" | "))]
    return "".join(f"| {line} |\n" for line in lines + [" | ".join(row) for row in rows])


def fill_in(page: str, name: str, text: str) -> None:
    """Replaces what stands between `<!-- name -->` and `<!-- end -->` in a page of the docs."""
    path = ROOT / "docs" / page
    place = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    filled, count = place.subn(lambda match: match[1] + text + match[2], path.read_text())
    if count != 1:
        raise SystemExit(f"{path} has no place marked `{name}`")
    path.write_text(filled)
