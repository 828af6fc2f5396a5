"""Holds the compiled parts of vegasfarm, and starts its programs.

It is a package of its own so that a program starts without importing NumPy.
"""

from __future__ import annotations

import os
import signal
import sys
from typing import NoReturn


def find(name: str) -> str:
    """The path of a compiled file: in this package, or else in the build of a checkout."""
    checkout = os.path.join(os.path.dirname(os.path.abspath(__file__)), os.pardir, os.pardir)
    build = os.environ.get("VEGASFARM_BUILD", os.path.join(checkout, "build"))
    folders = [os.path.join(folder, "bin") for folder in (*__path__, build)]
    for folder in (*folders, os.path.join(build, "lib")):
        if os.path.exists(path := os.path.join(folder, name)):
            return os.path.abspath(path)
    raise ImportError(f"{name} is missing: install vegasfarm with pip, or run scripts/build")


def _start(name: str) -> NoReturn:
    os.environ.setdefault("VEGASFARM_PYTHON", sys.executable)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(find(name), [name, *sys.argv[1:]])


def client() -> NoReturn:
    _start("vegasfarm")


def server() -> NoReturn:
    _start("vegasfarm-server")


def worker() -> NoReturn:
    _start("vegasfarm-worker")
