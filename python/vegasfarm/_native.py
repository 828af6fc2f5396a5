"""The C library, as <vegasfarm.h> and python/glue/glue.h declare it."""

from __future__ import annotations

import ctypes
import os
import weakref
from ctypes import c_char_p, c_double, c_int, c_size_t, c_uint, c_uint64, c_void_p
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

import vegasfarm_programs

from ._errors import error_for

Floats = NDArray[np.float64]
PathName = Union[str, "os.PathLike[str]"]

KEEP_GRID, KEEP_RESULTS = 1, 2
_MEMORY = ctypes.c_char * (1 << 40)  # one type serves every size

lib = ctypes.CDLL(vegasfarm_programs.find("libvegasfarm-python.so"))

# For each function, its result and then its arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "status_name": (c_char_p, c_int),
    "job_new": (c_void_p,),
    "job_free": (None, c_void_p),
    "job_message": (c_char_p, c_void_p),
    "job_parse": (c_int, c_void_p, c_char_p),
    "job_set_batch_function": (c_int, c_void_p, c_void_p, c_void_p),
    "job_ignore_weights": (c_int, c_void_p),
    "job_start_from": (c_int, c_void_p, c_void_p, c_int),
    "job_set_threads": (c_int, c_void_p, c_uint),
    "job_set_batch_size": (c_int, c_void_p, c_size_t),
    "job_set_processes": (c_int, c_void_p, c_uint),
    "job_set_process_hooks": (c_int, c_void_p, c_void_p, c_void_p, c_void_p),
    "job_set_progress": (c_int, c_void_p, c_void_p, c_void_p),
    "job_set_checkpoint": (c_int, c_void_p, c_char_p),
    "integrate": (c_void_p, c_void_p),
    "result_load": (c_void_p, c_char_p),
    "result_free": (None, c_void_p),
    "result_status": (c_int, c_void_p),
    "result_message": (c_char_p, c_void_p),
    "result_id": (c_uint64, c_void_p),
    "result_components": (c_size_t, c_void_p),
    "result_iterations": (c_size_t, c_void_p),
    "result_value": (c_double, c_void_p, c_size_t),
    "result_error": (c_double, c_void_p, c_size_t),
    "result_chi2_dof": (c_double, c_void_p, c_size_t),
    "result_q": (c_double, c_void_p),
    "result_json": (c_void_p, c_void_p),
    "result_progress": (c_double, c_void_p),
    "farm_new": (c_void_p, c_char_p, c_char_p, c_char_p),
    "farm_free": (None, c_void_p),
    "farm_message": (c_char_p, c_void_p),
    "farm_submit": (c_void_p, c_void_p, c_void_p),
    "farm_extend": (c_void_p, c_void_p, c_uint64, c_void_p),
    "farm_status": (c_void_p, c_void_p, c_uint64),
    "farm_wait": (c_void_p, c_void_p, c_uint64, c_void_p, c_void_p),
    "farm_cancel": (c_int, c_void_p, c_uint64),
    "farm_remove": (c_int, c_void_p, c_uint64),
    "farm_export": (c_int, c_void_p, c_uint64, c_char_p),
    "sample": (c_void_p, c_void_p, c_void_p, c_uint64, c_int),
    "events_free": (None, c_void_p),
    "events_status": (c_int, c_void_p),
    "events_message": (c_char_p, c_void_p),
    "events_warning": (c_char_p, c_void_p),
    "events_count": (c_size_t, c_void_p),
    "events_columns": (c_size_t, c_void_p),
    "events_name": (c_char_p, c_void_p, c_size_t),
    "events_data": (c_void_p, c_void_p),
    "events_efficiency": (c_double, c_void_p),
    "events_repeats": (c_size_t, c_void_p),
    "events_write": (c_int, c_void_p, c_char_p),
    "scan_new": (c_void_p, c_void_p),
    "scan_free": (None, c_void_p),
    "scan_add": (c_int, c_void_p, c_char_p),
    "scan_integrate": (c_int, c_void_p, c_void_p, c_void_p),
    "scan_submit": (c_int, c_void_p, c_void_p),
    "scan_wait": (c_int, c_void_p, c_void_p, c_void_p, c_void_p),
    "scan_message": (c_char_p, c_void_p),
    "scan_id": (c_uint64, c_void_p, c_size_t),
    "scan_take_result": (c_void_p, c_void_p, c_size_t),
    "python_set_compiled": (c_int, c_void_p, c_void_p),
    "python_allow_env": (None, c_void_p),
    "python_dims": (c_size_t, c_void_p),
    "python_free": (None, c_void_p),
    "python_report": (c_void_p, c_void_p),
    "python_checkpoint": (c_void_p, c_void_p, c_void_p),
    "python_grid": (c_void_p, c_void_p, c_void_p),
    "python_is_imaginary": (c_int, c_void_p, c_size_t),
    "python_last_share": (c_double, c_void_p),
}
for _name, (_result, *_arguments) in _SIGNATURES.items():
    _function = getattr(lib, f"vf_{_name}")
    _function.restype, _function.argtypes = _result, _arguments


class Handle:
    """Owns an object of the library, and stands for it as an argument."""

    def __init__(self, address: int | None, free: Any) -> None:
        if not address:
            raise MemoryError
        self._as_parameter_ = c_void_p(address)
        # Another thread may be using it while the interpreter exits.
        weakref.finalize(self, free, address).atexit = False


def result_handle(address: int | None) -> Handle:
    return Handle(address, lib.vf_result_free)


def check(status: int, message: Any, owner: Handle) -> None:
    """Raises the error of a failed call. `message` is the function that gives the owner's."""
    if status:
        cause = text(message(owner)).removeprefix("line 1: ")  # of a job's JSON, which is ours
        raise error_for(text(lib.vf_status_name(status)), cause)


def take_bytes(address: int | None, size: int = -1) -> bytes:
    """Copies and frees what the library has allocated: a text, unless there is a size."""
    if not address:
        raise MemoryError
    try:
        return ctypes.string_at(address, size)
    finally:
        lib.vf_python_free(address)


def text(message: bytes) -> str:
    return message.decode(errors="replace")


def view(address: int, rows: int, count: int) -> Floats:
    """The library's memory as an array, which must not outlive it."""
    memory: Any = _MEMORY.from_address(address)
    return np.frombuffer(memory, np.float64, rows * count).reshape(rows, count)
