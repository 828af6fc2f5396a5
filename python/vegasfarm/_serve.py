"""Evaluates a function for a worker's helper, over the pipe of integrand/native/batch_pipe.h."""

from __future__ import annotations

import mmap
import os
import socket
import sys
import traceback

import cloudpickle
import numpy as np

from ._errors import BadJobError
from ._shipping import unpack

DONE, FAILED, UNABLE = b".", b"F", b"U"
PARAM_PREFIX = "VEGASFARM_PARAM_"
# The library's messages hold 1,024 bytes, and it puts the worker's name in front.
MESSAGE_BYTES = 700


def _explain(error: BaseException) -> bytes:
    """The exception, then as much of its traceback in the user's code as fits."""
    summary = traceback.format_exception_only(type(error), error)[-1].strip()
    if isinstance(error, ModuleNotFoundError):
        summary += f" in {sys.executable}: install it there, or send its file with files="
    package = tuple(os.path.dirname(path) + os.sep for path in (__file__, cloudpickle.__file__))
    frames = traceback.extract_tb(error.__traceback__)
    lines = traceback.format_list(
        [each for each in frames if not each.filename.startswith(package)]
    )
    start = summary.encode(errors="replace")[:MESSAGE_BYTES]
    while lines and len(start) + len("".join(lines).encode(errors="replace")) > MESSAGE_BYTES:
        del lines[0]
    trace = "\nTraceback (most recent call last):\n" + "".join(lines).rstrip() if lines else ""
    return (start + trace.encode(errors="replace")).decode(errors="ignore").encode()


def main(path: str, memory: str, dims_text: str, outputs_text: str) -> None:
    link = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    shared = np.frombuffer(mmap.mmap(int(memory), 0))
    os.close(int(memory))
    dims, outputs = int(dims_text), int(outputs_text)
    params = {
        name.removeprefix(PARAM_PREFIX): float(value)
        for name, value in os.environ.items()
        if name.startswith(PARAM_PREFIX)
    }
    try:
        function = unpack(path, params)
    except BaseException as error:
        link.sendall(UNABLE + b"cannot load the Python function: " + _explain(error))
        return
    try:
        if function.outputs != outputs:
            raise BadJobError(f"it gives {function.outputs} values, and the job wants {outputs}")
        while len(request := link.recv(8, socket.MSG_WAITALL)) == 8:
            if count := int.from_bytes(request, sys.byteorder):
                rows = shared[: (dims + 1 + outputs) * count].reshape(-1, count)
                function.fill(rows[:dims], rows[dims + 1 :])
                sys.stdout.flush()
            link.sendall(DONE)
    except BaseException as error:
        kind = UNABLE if isinstance(error, (ImportError, MemoryError)) else FAILED
        link.sendall(kind + b"the Python function raised " + _explain(error))
