"""A bar in a notebook or a terminal, and nothing elsewhere."""

from __future__ import annotations

import html
import sys
from typing import Any


def notebook_display() -> Any:
    """IPython's module `display`, if this code runs in a notebook."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return sys.modules.get("IPython.display") if hasattr(shell, "kernel") else None


class Progress:
    def __init__(self, is_wanted: bool) -> None:
        self._display: Any = notebook_display() if is_wanted else None
        self._is_terminal = is_wanted and sys.stderr is not None and sys.stderr.isatty()
        self._is_wanted = is_wanted
        self._handle: Any = None
        self._width = 0

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def show(self, share: float, message: str) -> None:
        if self._display:
            bar = f'<progress value="{share:.3f}"></progress> {html.escape(message)}'
            if self._handle is None:
                self._handle = self._display.display(self._display.HTML(bar), display_id=True)
            else:
                self._handle.update(self._display.HTML(bar))
        elif self._is_terminal:
            line = f"[{'#' * int(30 * share):30}] {share:4.0%}  {message}"
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(line)

    def say(self, text: str) -> None:
        if self._is_wanted:
            self._clear()
            print(text, file=sys.stderr)

    def _clear(self) -> None:
        if self._handle is not None:
            self._handle.update(self._display.HTML(""))
        elif self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
            self._width = 0
