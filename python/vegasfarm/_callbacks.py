"""Calls from the C library into Python, and the way back for their exceptions."""

from __future__ import annotations

import ctypes
import fcntl
import os
import pickle
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import IO, Any

from ._errors import Error
from ._native import Floats, Handle, lib, view
from ._surroundings import Surroundings


class Call(ctypes.Structure):
    _fields_ = (
        ("count", ctypes.c_size_t),
        ("x", ctypes.c_void_p),
        ("weight", ctypes.c_void_p),
        ("f", ctypes.c_void_p),
        ("so_far", ctypes.c_void_p),
        ("share", ctypes.c_double),
        ("answer", ctypes.c_int),
    )


_FUNCTION = ctypes.CFUNCTYPE(None, ctypes.POINTER(Call))


class _Callback(ctypes.Structure):
    _fields_ = (
        ("function", _FUNCTION),
        ("shortcut", ctypes.c_void_p),
        ("arguments", ctypes.c_void_p),
    )


class ProcessTraceback(Exception):
    """Shows where an exception was raised in another process."""


def _flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()


class Callbacks:
    """Those of one call into the library, which is made inside `with`.

    The first exception in any of them stops the job, and is raised as the block ends.
    """

    def __init__(self) -> None:
        self._kept: list[Any] = []
        self._notes: dict[str, Any] = {}
        self._mailbox: IO[bytes] | None = None  # where forked processes leave their notes
        self._is_forked = False
        self._outer_hook: Any = None
        self._folders = ExitStack()

    def __enter__(self) -> Callbacks:
        if threading.current_thread() is threading.main_thread():
            self._outer_hook, sys.unraisablehook = sys.unraisablehook, self._catch_lost
        return self

    def __exit__(self, *_: object) -> None:
        if self._outer_hook:
            sys.unraisablehook = self._outer_hook
        if self._mailbox:
            with self._mailbox:
                self._read_mailbox(self._mailbox)
        self._kept.clear()
        self._folders.close()
        if "exception" in self._notes:
            raise self._notes.pop("exception")

    def _catch_lost(self, lost: Any) -> None:
        """Ctrl-C may strike a callback before its `try`, and ctypes would only print it."""
        frame = lost.exc_traceback and lost.exc_traceback.tb_frame
        if frame and frame.f_globals is globals() and frame.f_code.co_name == "enter":
            self.note("exception", lost.exc_value)
        else:
            self._outer_hook(lost)

    def note(self, key: str, value: Any) -> None:
        """Keeps a value from this process or a forked one: the last, but the first exception."""
        if key == "exception" and key in self._notes:
            return
        self._notes[key] = value
        if self._is_forked and self._mailbox:
            trace = ""
            if isinstance(value, BaseException):
                trace = "".join(traceback.format_exception(type(value), value, value.__traceback__))
            try:
                content = pickle.dumps(value)
            except Exception:
                content = b""
            os.write(self._mailbox.fileno(), pickle.dumps((key, content, trace)))

    def noted(self, key: str) -> Any:
        """After the block: the value for the key, or None."""
        return self._notes.get(key)

    def _read_mailbox(self, mailbox: IO[bytes]) -> None:
        mailbox.seek(0)
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                key, content, trace = pickle.load(mailbox)
                try:
                    value = pickle.loads(content)
                except Exception:
                    last_line = trace.strip().rpartition("\n")[2]
                    value = Error(last_line or f"the {key} cannot be pickled", "integrand")
                if trace:
                    value.__cause__ = ProcessTraceback(f"in a process of the job:\n\n{trace}")
                self.note(key, value)

    def _data_for(self, function: Callable[[Call], int], *shortcut: int) -> Any:
        def enter(pointer: Any) -> None:
            try:
                if "exception" not in self._notes:
                    pointer[0].answer = function(pointer[0])
            except BaseException as exception:
                self.note("exception", exception)
            if self._is_forked:
                _flush_streams()

        self._kept.append(_Callback(_FUNCTION(enter), *shortcut))
        return ctypes.byref(self._kept[-1])

    def set_function(
        self,
        job: Handle,
        fill: Callable[[Floats, Floats], None],
        dims: int,
        outputs: int,
        *shortcut: int,
    ) -> None:
        """`shortcut` is nothing, or the addresses for those members of `struct python_callback`."""

        def evaluate(call: Call) -> int:
            fill(view(call.x, dims, call.count), view(call.f, outputs, call.count))
            return 0

        lib.vf_job_set_batch_function(job, lib.vf_python_batch, self._data_for(evaluate, *shortcut))

    def progress_arguments(self, report: Callable[[int], bool]) -> tuple[Any, Any]:
        """A vf_progress_function and its data. `report` gets a vf_result, and may say stop.

        Even one that does nothing lets Python see Ctrl-C.
        """
        return lib.vf_python_progress, self._data_for(lambda call: int(report(call.so_far)))

    def scan_arguments(self, report: Callable[[int, float], None]) -> tuple[Any, Any]:
        """The same for a vf_scan_function, which never says stop."""

        def call_report(call: Call) -> int:
            report(call.count, call.share)
            return 0

        return lib.vf_python_scan_progress, self._data_for(call_report)

    def set_processes(self, job: Handle, count: int, surroundings: Surroundings) -> None:
        """Python must fork them itself, to keep its locks in order."""
        self._mailbox = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed by __exit__)
        fcntl.fcntl(self._mailbox, fcntl.F_SETFL, os.O_APPEND)
        folder = self._folders.enter_context(tempfile.TemporaryDirectory()) if surroundings else ""
        if folder:
            surroundings.fill(folder)

        def fork(_: Call) -> int:
            _flush_streams()
            with warnings.catch_warnings():  # that there are threads, as NumPy alone has
                warnings.simplefilter("ignore", DeprecationWarning)
                child = os.fork()
            self._is_forked = child == 0
            if self._is_forked and folder:
                try:
                    surroundings.enter(folder)
                except Exception as exception:  # it must go on as the child all the same
                    self.note("exception", exception)
            return child

        lib.vf_job_set_processes(job, count)
        lib.vf_job_set_process_hooks(job, lib.vf_python_fork, None, self._data_for(fork))
