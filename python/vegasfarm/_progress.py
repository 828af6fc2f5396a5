"""Shows how a long job is doing, in a terminal or a notebook."""

from __future__ import annotations

import html
import shutil
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar, Union

from ._native import lib
from ._result import Result

Progress = Union[bool, Callable[[Result], Any], None]
_Bar = TypeVar("_Bar", bound="Bar")

QUIET_SECONDS = 1.0
INTERVAL_SECONDS = 0.2
BAR_WIDTH = 20


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and hasattr(ipython.get_ipython(), "kernel"))


class Bar:
    """One line, which appears after a while and is wiped at the end of `with`."""

    def __init__(self, wanted: bool | None) -> None:
        self._in_notebook = _in_notebook()
        in_terminal = bool(sys.stderr and sys.stderr.isatty())
        self._is_on = (self._in_notebook or in_terminal) if wanted is None else wanted
        self._due = time.monotonic() + (0 if wanted else QUIET_SECONDS)
        self._display: Any = None
        self._width = 0

    def is_due(self) -> bool:
        return self._is_on and time.monotonic() >= self._due

    def show(self, share: float, words: str) -> None:
        self._due = time.monotonic() + INTERVAL_SECONDS
        words = f"{share:4.0%}  {words}"
        if self._in_notebook:
            markup = f'<progress value="{share:.3f}"></progress> <code>{html.escape(words)}</code>'
            self._show_in_notebook({"text/plain": words, "text/html": markup})
        else:
            line = f"[{'#' * round(share * BAR_WIDTH):{BAR_WIDTH}}] {words}"
            self._show_in_terminal(line[: (shutil.get_terminal_size().columns or 80) - 1], "")

    def __enter__(self: _Bar) -> _Bar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._display:
            self._show_in_notebook({"text/plain": "", "text/html": ""})
        elif self._width:
            self._show_in_terminal("", "\r")

    def _show_in_notebook(self, bundle: dict[str, str]) -> None:
        if self._display:
            self._display.update(bundle, raw=True)
        else:
            self._display = sys.modules["IPython"].display.display(
                bundle, raw=True, display_id=True
            )

    def _show_in_terminal(self, line: str, end: str) -> None:
        print(f"\r{line.ljust(self._width)}", end=end, file=sys.stderr, flush=True)
        self._width = len(line)


def _words(result: Result) -> str:
    progress = result.data.get("progress") or {}
    if progress.get("waiting"):
        return str(progress["waiting"]).partition("\n")[0]
    calls = progress.get("calls", result.calls)
    words = f"{result.first_estimate()}  " * bool(result.iterations) + f"{calls:,} calls"
    if rate := progress.get("calls_per_second"):
        words += f"  {max(progress['expected_calls'] - calls, 0) / rate:.0f} s left"
    return words


class Reporter:
    """Takes the library's reports, for the bar or for the user's function, which may say stop."""

    def __init__(self, progress: Progress, read: Callable[[int], Result]) -> None:
        self._function = progress if callable(progress) else None
        self._bar = Bar(False if callable(progress) else progress)
        self._read = read

    def __call__(self, so_far: int) -> bool:
        if not lib.vf_result_components(so_far):  # a farm has not told of the job yet
            return False
        if self._function:
            return bool(self._function(self._read(so_far)))
        if self._bar.is_due():
            self._bar.show(lib.vf_result_progress(so_far), _words(self._read(so_far)))
        return False

    def __enter__(self) -> Reporter:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.__exit__()
