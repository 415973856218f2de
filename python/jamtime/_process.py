"""Starts the command, and follows it. src/cli/parent.rs is the other end."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess
import sys
import sysconfig
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from ._errors import JamtimeError, JamtimeWarning, SpecError
from ._progress import Progress
from ._specs import is_table, plain, save_cases
from ._values import expanded

BAD_INPUT = 2
# With a group of its own, it gets Ctrl-C once, from here, and not from the terminal too.
APART: dict[str, Any] = (
    {"creationflags": 0x200} if sys.platform == "win32" else {"start_new_session": True}
)


def program() -> Path:
    """The command of this very installation, whatever is on the path."""
    if "JAMTIME_PROGRAM" in os.environ:
        return Path(expanded(os.environ["JAMTIME_PROGRAM"]))
    name = "jamtime.exe" if sys.platform == "win32" else "jamtime"
    places = [Path(sysconfig.get_path("scripts"), name), Path(__file__).parents[1] / "bin" / name]
    with contextlib.suppress(metadata.PackageNotFoundError):
        listed = [file for file in metadata.files("jamtime") or [] if file.name == name]
        places[:0] = [Path(str(file.locate())) for file in listed]
    for place in places:
        if place.is_file():
            return place
    raise JamtimeError("error: the jamtime command is missing\n  help: install the package again")


def without_label(warning: str) -> str:
    return warning[len("warning: ") :] if warning.startswith("warning: ") else warning


def no_spec(subject: Any) -> SpecError:
    kind = type(subject).__name__
    return SpecError(f"error: a spec cannot be a {kind}\n  help: give a dict, or a path")


def call(command: str, subject: Any, flags: list[str], progress: bool = False) -> str:
    """Returns what it printed. `subject` is a spec or a path."""
    with tempfile.TemporaryDirectory(prefix="jamtime-") as scratch:
        if isinstance(subject, Mapping):
            if is_table(subject.get("cases")):
                save_cases(subject["cases"], Path(scratch, "cases"))
                subject = {**subject, "cases": Path(scratch, "cases")}
            argument, line = "-", json.dumps(plain(subject))
        elif isinstance(subject, (str, os.PathLike)):
            argument, line = expanded(subject), ""
        else:
            raise no_spec(subject)
        words = [str(program()), command, "--log-format=json", *flags, "--", argument]
        errors, logged_status = [], None
        with Path(scratch, "output").open("w+b") as output, Progress(progress) as bar:
            with _started(words, line, output) as (process, messages):
                for message in _until_the_end(messages):
                    text = message["message"].replace(scratch + os.sep, "").rstrip()
                    if message.get("event") == "progress":
                        bar.show(message["share"], text)
                    elif message.get("event") == "end":
                        logged_status = message["status"]
                    elif message["level"] == "WARN":
                        warnings.warn(without_label(text), JamtimeWarning, stacklevel=3)
                    elif message["level"] == "ERROR":
                        errors.append(text)
                    elif "event" not in message:
                        bar.say(text)
                # Where SIGCHLD is ignored, or a handler reaps children, every status reads as 0.
                status = process.wait() or logged_status
            if status != 0:
                kind_of_error = SpecError if status == BAD_INPUT else JamtimeError
                end = "before it had finished" if status is None else f"with status {status}"
                raise kind_of_error("\n".join(errors) or f"jamtime ended {end}")
            output.seek(0)
            return output.read().decode()


@contextlib.contextmanager
def _started(
    words: list[str], line: str, output: IO[bytes]
) -> Iterator[tuple[subprocess.Popen[bytes], queue.Queue[bytes]]]:
    """However the block ends, the command gets to save its runs, and is gone afterwards."""
    pipe, environment = subprocess.PIPE, {**os.environ, "JAMTIME_PARENT": "python"}
    # A level above `info` would hide the progress and the end, which this package needs.
    if environment.get("JAMTIME_LOG", "").strip().lower() in ("error", "warn"):
        del environment["JAMTIME_LOG"]
    process = subprocess.Popen(
        words, stdin=pipe, stdout=output, stderr=pipe, env=environment, **APART
    )
    stdin, stderr = process.stdin, process.stderr
    assert stdin and stderr
    messages: queue.Queue[bytes] = queue.Queue()

    def listen() -> None:
        with stderr:
            for message in stderr:
                messages.put(message)
        messages.put(b"")

    try:
        threading.Thread(target=listen, daemon=True).start()
        with contextlib.suppress(OSError):
            stdin.write(line.encode() + b"\n")
            stdin.flush()
        yield process, messages
    finally:
        try:
            # A forked child of this process may hold the pipe open, so closing it is not enough.
            with contextlib.suppress(OSError), stdin:
                stdin.write(b"\n\n")
            process.wait()
        finally:
            process.kill()
            process.wait()


def _until_the_end(messages: queue.Queue[bytes]) -> Iterator[dict[str, Any]]:
    while True:
        try:
            # On Windows, only a wait with an end can be interrupted.
            line = messages.get(timeout=0.1)
        except queue.Empty:
            continue
        if not line:
            return
        if line.startswith(b'{"') and line.endswith(b"\n"):
            yield json.loads(line)
        else:
            yield {"level": "ERROR", "message": line.decode(errors="replace")}
