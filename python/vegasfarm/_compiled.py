"""C functions from ctypes or numba.cfunc, which the engine calls without Python."""

from __future__ import annotations

import ctypes
from typing import Any

from ._errors import BadJobError

# In the order of `enum signature`.
_SIGNATURES = [
    "double f(pointer)",
    "double f(pointer, pointer)",
    "double f(pointer, int)",
    "double f(int, pointer)",
    "double f(int, pointer, pointer)",
    "double f(double)",
    "int f(int, pointer, pointer)",
]
_INTEGERS = (ctypes.c_int, ctypes.c_uint, ctypes.c_long, ctypes.c_ulong)
_POINTERS = (ctypes.POINTER(ctypes.c_double), ctypes.c_void_p)


class CompiledFunction(ctypes.Structure):
    _fields_ = (
        ("function", ctypes.c_void_p),
        ("dims", ctypes.c_size_t),
        ("signature", ctypes.c_int),
    )


def c_function(function: Any) -> Any:
    """The ctypes function that it is or holds; otherwise None."""
    inner = getattr(function, "ctypes", function)
    return inner if isinstance(inner, ctypes._CFuncPtr) else None  # type: ignore[attr-defined]


def _word(kind: Any) -> str:
    if kind in _POINTERS or getattr(kind, "_dtype_", None) == "float64":  # NumPy's ndpointer
        return "pointer"
    if kind is ctypes.c_double:
        return "double"
    return "int" if kind in _INTEGERS else getattr(kind, "__name__", "void")


def describe(function: Any, dims: int) -> CompiledFunction:
    """For vf_python_set_compiled."""
    arguments = ", ".join(map(_word, function.argtypes or ()))
    signature = f"{_word(function.restype)} f({arguments})"
    if signature not in _SIGNATURES:
        raise BadJobError(
            f"a compiled function cannot be {signature}. Set its restype and argtypes to those of "
            "double f(double *x), double f(int n, double *x) or "
            "int f(size_t count, double *x, double *values)"
        )
    if arguments == "double" and dims != 1:
        raise BadJobError(f"the compiled function takes one number, but there are {dims} axes")
    address = ctypes.cast(function, ctypes.c_void_p)
    return CompiledFunction(address, dims, _SIGNATURES.index(signature))
