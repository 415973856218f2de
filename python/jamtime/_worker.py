"""Commands that stay alive between calls, and send tables. src/cli/serve.rs is the other end.

A worker serves one call at a time, so calls from several threads each get their own.
"""

from __future__ import annotations

import atexit
import contextlib
import io
import json
import os
import select
import struct
import subprocess
import sys
import threading
import warnings
from typing import Any, NamedTuple, cast

from ._errors import JamtimeError, JamtimeWarning, SpecError
from ._process import APART, BAD_INPUT, program, without_label

# A message's kind, and the length of its content.
HEADER = struct.Struct("<cQ")
# The largest pipe that Linux allows by default. A small reply then fits in it whole.
PIPE_BYTES = 1 << 20
# Linux's F_SETPIPE_SZ, which `fcntl` names only from Python 3.10 on.
SET_PIPE_SIZE = 1031
# A worker may keep the memory that it has freed. Beside such a reply, a new start costs little.
RETIRING_BYTES = 64 << 20
# An interrupt is noticed this often, which looks immediate to a person.
POLL_MILLISECONDS = 100
# Idle workers cost a few megabytes each. This is a choice that covers a usual pool of threads.
MOST_IDLE = 64


class Reply(NamedTuple):
    # Each table as an Arrow IPC stream.
    streams: dict[str, bytes]
    log: list[dict[str, Any]]
    # The `status`, and an `error` or an `account`. It is empty if the worker ended first.
    end: dict[str, Any]


class Worker:
    def __init__(self, setting: tuple[Any, ...], threads: int | None) -> None:
        self.setting, self.threads = setting, threads
        flags = [] if threads is None else [f"--threads={threads}"]
        own = ("JAMTIME_LOG", "JAMTIME_PARENT")
        environment = {name: value for name, value in os.environ.items() if name not in own}
        words, pipe = [str(program()), "serve", "--log-format=json", *flags], subprocess.PIPE
        # Unbuffered files have no lock, which a forked child might find taken for ever.
        self.process = subprocess.Popen(
            words, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, **APART
        )
        stdin, stdout, stderr = self.process.stdin, self.process.stdout, self.process.stderr
        assert stdin and stdout and stderr
        self._stdin, self._stdout, self._stderr = stdin, cast(io.FileIO, stdout), stderr
        self._buffer = memoryview(bytearray(PIPE_BYTES))
        self._unread = self._buffer[:0]
        if sys.platform == "linux":
            import fcntl

            with contextlib.suppress(OSError):
                fcntl.fcntl(stdout, SET_PIPE_SIZE, PIPE_BYTES)

    def exchange(self, request: bytes) -> Reply:
        # If the worker has ended, what it wrote before tells why.
        with contextlib.suppress(OSError):
            rest = memoryview(request)
            while rest:
                rest = rest[self._stdin.write(rest) :]
        buffers: dict[str, io.BytesIO] = {}
        log: list[dict[str, Any]] = []
        current = io.BytesIO()
        try:
            while True:
                kind, length = HEADER.unpack(self._read(HEADER.size))
                if kind == b"D":
                    while length:
                        length -= current.write(self._read_some(length))
                elif kind == b"T":
                    current = buffers[self._read(length).decode()] = io.BytesIO()
                elif kind == b"L":
                    log.append(json.loads(self._read(length)))
                else:
                    streams = {name: buffer.getvalue() for name, buffer in buffers.items()}
                    return Reply(streams, log, json.loads(self._read(length)))
        except EOFError:
            # Bad flags, and a failed allocation, are reported there and not in a message.
            for line in self._stderr.read().decode(errors="replace").splitlines():
                is_json = line.startswith('{"') and line.endswith("}")
                log.append(json.loads(line) if is_json else {"level": "ERROR", "message": line})
            self.process.wait()
            return Reply({}, log, {})

    def _read_some(self, most: int) -> memoryview:
        """What it gives is valid until the next call."""
        if not self._unread:
            self._await_output()
            self._unread = self._buffer[: self._stdout.readinto(self._buffer)]
            if not self._unread:
                raise EOFError
        content, self._unread = self._unread[:most], self._unread[most:]
        return content

    def _await_output(self) -> None:
        """A blocked read misses Ctrl-C if another thread gets it, or its handler restarts reads."""
        if sys.platform != "win32":
            poller = select.poll()
            poller.register(self._stdout, select.POLLIN)
            while not poller.poll(POLL_MILLISECONDS):
                pass

    def _read(self, length: int) -> bytes:
        content = b""
        while len(content) < length:
            content += self._read_some(length - len(content))
        return content

    def close_pipes(self) -> None:
        for pipe in (self._stdin, self._stdout, self._stderr):
            pipe.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Workers:
    """All workers of this process."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._all: set[Worker] = set()
        self._idle: list[Worker] = []

    def take(self, threads: int | None) -> Worker:
        # A worker reads paths from the folder that it started in.
        here = os.stat(".")  # noqa: PTH116
        setting = (here.st_dev, here.st_ino, os.environ.get("JAMTIME_PROGRAM"))
        with self.lock:
            for worker in self._idle[::-1]:
                if worker.setting != setting or worker.threads == threads:
                    self._idle.remove(worker)
                    if worker.setting == setting and worker.process.poll() is None:
                        return worker
                    self.retire(worker)
            worker = Worker(setting, threads)
            self._all.add(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        with self.lock:
            self._idle.append(worker)
            if len(self._idle) > MOST_IDLE:
                self.retire(self._idle.pop(0))

    def retire(self, worker: Worker) -> None:
        worker.kill()
        with self.lock:
            worker.close_pipes()
            self._all.discard(worker)

    def end_all(self) -> None:
        """A busy worker's pipes are left to the thread that reads them."""
        with self.lock:
            while self._idle:
                self.retire(self._idle.pop())
            for worker in self._all:
                worker.kill()

    def forget_all(self) -> None:
        """In a forked child, which must neither use its parent's workers nor keep them alive."""
        for worker in self._all:
            worker.close_pipes()
            # This keeps `subprocess` from waiting for a process that is not this one's child.
            worker.process.returncode = 0
        self.lock, self._all, self._idle = threading.RLock(), set(), []


WORKERS = Workers()
atexit.register(WORKERS.end_all)
if sys.platform != "win32":
    # With the lock held, no fork copies the pipes of a worker that is not yet listed.
    os.register_at_fork(
        before=lambda: WORKERS.lock.acquire(),
        after_in_parent=lambda: WORKERS.lock.release(),
        after_in_child=WORKERS.forget_all,
    )


def ask(
    request: dict[str, Any], threads: int | None, progress: bool = False, cases: str = ""
) -> Reply:
    """Raises the worker's error, and gives its warnings. `cases` is the path of a frame's copy."""
    line = json.dumps(request).encode() + b"\n"
    worker, is_reusable = WORKERS.take(threads), False
    try:
        reply = _interruptibly(worker, line) if sys.platform == "win32" else worker.exchange(line)
        is_reusable = bool(reply.end) and sum(map(len, reply.streams.values())) < RETIRING_BYTES
    finally:
        # After an interrupt, the worker is still computing, and only its end stops that.
        (WORKERS.give_back if is_reusable else WORKERS.retire)(worker)

    def named(text: str) -> str:
        return (text.replace(cases, "cases") if cases else text).rstrip()

    errors = []
    for message in reply.log:
        text = named(message["message"])
        if message["level"] == "WARN":
            warnings.warn(without_label(text), JamtimeWarning, stacklevel=3)
        elif message["level"] == "ERROR":
            errors.append(text)
        elif progress and "event" not in message:
            print(text, file=sys.stderr)
    if reply.end.get("status") == 0:
        return reply
    status = reply.end.get("status", worker.process.returncode)
    errors += [named(reply.end["error"])] if reply.end else []
    silent_end = (
        f"error: jamtime ended with status {status} before it had finished\n"
        "  help: if the machine ran out of memory, record less, or use `run`"
    )
    raise (SpecError if status == BAD_INPUT else JamtimeError)("\n".join(errors) or silent_end)


def _interruptibly(worker: Worker, line: bytes) -> Reply:
    """On Windows, only a wait with an end can be interrupted."""
    outcome: list[Reply | Exception] = []

    def exchange() -> None:
        try:
            outcome.append(worker.exchange(line))
        except Exception as error:
            outcome.append(error)

    thread = threading.Thread(target=exchange, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(POLL_MILLISECONDS / 1000)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
