"""Puts a function of one point that Numba compiles into a C loop, which runs without the GIL."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._native import Floats

KEPT_LOOPS = 32


@functools.lru_cache(KEPT_LOOPS)
def _compile(function: Any, kind: Any, argument_count: int, dims: int, outputs: int) -> Any:
    """A `shortcut` of python/glue/glue.h, for a function that returns this Numba type."""
    import numba
    from numba import types
    from numba.np.unsafe.ndarray import to_fixed_tuple

    is_complex = isinstance(getattr(kind, "dtype", kind), types.Complex)
    if isinstance(kind, types.Array):
        numbers = numba.njit(lambda value: value.ravel())
    elif isinstance(kind, types.UniTuple):
        numbers = numba.njit(lambda value: value)
    else:
        numbers = numba.njit(lambda value: (value,))

    def loop(count: int, x: Any, f: Any, given: Any) -> int:
        arguments = to_fixed_tuple(numba.carray(given, argument_count), argument_count)
        point = np.empty(dims)
        for i in range(count):
            for axis in range(dims):
                point[axis] = x[axis * count + i]
            values = numbers(function(point, *arguments))
            if len(values) * (1 + is_complex) != outputs:
                return 1
            for k, value in enumerate(values):
                number = +value  # a bool has no parts
                f[k * (1 + is_complex) * count + i] = number.real
                if is_complex:
                    f[(2 * k + 1) * count + i] = number.imag
        return 0

    compiled_loop = numba.njit(loop)

    def guarded(count: int, x: Any, f: Any, given: Any) -> Any:
        try:
            return compiled_loop(count, x, f, given)
        except Exception:
            return 1

    doubles = types.CPointer(types.float64)
    try:
        return numba.cfunc(types.intc(types.intp, doubles, doubles, doubles))(guarded)
    except numba.core.errors.NumbaError:
        return None


class Loop:
    """Made by `loop_over_points`. `arguments` are the function's after the point."""

    def __init__(self, function: Any, kind: Any, arguments: list[float]) -> None:
        self._function, self._kind = function, kind
        self.arguments = np.array(arguments, float)

    def compiled(self, dims: int, outputs: int) -> Any:
        """A numba.cfunc; or None if only Python can take the values apart."""
        return _compile(self._function, self._kind, len(self.arguments), dims, outputs)

    def fill(self, x: Floats, rows: Floats) -> bool:
        """False if it could not, as after an exception."""
        compiled = self.compiled(len(x), len(rows))
        if not compiled or not rows.flags.c_contiguous:
            return False
        arrays = (np.ascontiguousarray(x), rows, self.arguments)
        pointers = [array.ctypes.data_as(compiled.ctypes.argtypes[1]) for array in arrays]
        return not compiled.ctypes(x.shape[1], *pointers)


def loop_over_points(function: Any, keywords: Mapping[str, float]) -> Loop | None:
    """None unless the function is Numba's, and compiles for one point."""
    numba = sys.modules.get("numba")
    if not numba or not isinstance(function, numba.core.dispatcher.Dispatcher):
        return None
    try:
        declared = list(inspect.signature(function.py_func).parameters.values())[1:]
        count = max((i + 1 for i, each in enumerate(declared) if each.name in keywords), default=0)
        arguments = [float(keywords.get(each.name, each.default)) for each in declared[:count]]
        kinds = (numba.float64[::1], *[numba.float64] * count)
        template, _, kinds, _ = function.get_call_template(kinds, {})
        signature = template(function.typingctx).apply(kinds, {})
    except (numba.core.errors.NumbaError, TypeError, ValueError):
        return None
    return Loop(function, signature.return_type, arguments) if signature else None
