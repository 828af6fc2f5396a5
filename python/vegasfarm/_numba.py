"""Runs a function of one point that Numba compiles, in a compiled loop without the GIL."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._native import Floats


def _loop(function: Any, x: Floats, values: Any, arguments: tuple[Any, ...]) -> None:
    point = np.empty(x.shape[0])
    for i in range(x.shape[1]):
        for axis in range(x.shape[0]):
            point[axis] = x[axis, i]
        values[i] = function(point, *arguments)


@functools.cache
def _compiled_loop() -> Any:
    return sys.modules["numba"].njit(nogil=True)(_loop)


def _layout(kind: Any) -> tuple[tuple[int, ...] | None, type]:
    """The shape and type of a value of that Numba type. The shape is None if it does not say."""
    types = sys.modules["numba"].types
    number = getattr(kind, "dtype", kind)
    dtype = complex if isinstance(number, types.Complex) else float
    if isinstance(kind, types.UniTuple) and isinstance(number, types.Number):
        return (kind.count,), dtype
    return (() if isinstance(kind, (types.Number, types.Boolean)) else None), dtype


def loop_over_points(
    function: Any, keywords: Mapping[str, float]
) -> Callable[[Floats], Any] | None:
    """None unless the function is Numba's and compiles for one point.

    The loop takes x[axis, point] and gives the values with the points last, or None if they are of
    a kind that only Python can take apart.
    """
    numba = sys.modules.get("numba")
    if not numba or not isinstance(function, numba.core.dispatcher.Dispatcher):
        return None
    try:
        bound = inspect.signature(function.py_func).bind(None, **keywords)
        bound.apply_defaults()
        arguments = bound.args[1:]
        kinds = (numba.float64[::1], *map(numba.typeof, arguments))
        kind = function.get_call_template(kinds, {})[0](function.typingctx).apply(kinds, {})
    except (numba.core.errors.NumbaError, TypeError, ValueError):
        return None
    if kind is None:
        return None
    is_array = isinstance(kind.return_type, numba.types.Array)
    known_shape, dtype = _layout(kind.return_type)

    def loop(x: Floats) -> Any:
        shape = np.shape(function(x[:, 0].copy(), *arguments)) if is_array else known_shape
        if shape is None:
            return None
        values: Any = np.empty((x.shape[1], *shape), dtype)
        _compiled_loop()(function, x, values, arguments)
        return np.moveaxis(values, 0, -1)

    return loop
