"""The ways in which a program says that its integrand takes batches."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._native import Floats


class _Batch:
    """Wraps a function. Or it is a base class, of one that defines __call__."""

    def __init__(self, fcn: Callable[..., Any] | None = None) -> None:
        self.fcn = fcn

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not self.fcn:
            raise TypeError("a batch integrand needs a function, or a __call__ of its own")
        return self.fcn(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name == "fcn" or name.startswith("__") or "fcn" not in vars(self):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return getattr(self.fcn, name)


class LBatchIntegrand(_Batch):
    """Takes x[point, axis], and returns values whose first axis is the points."""

    fcntype = "lbatch"


class RBatchIntegrand(_Batch):
    """Takes x[axis, point], and returns values whose last axis is the points."""

    fcntype = "rbatch"


def _mark(f: Any, wrapper: type[LBatchIntegrand | RBatchIntegrand]) -> Any:
    try:
        f.fcntype = wrapper.fcntype
    except (AttributeError, TypeError):  # a method, or a compiled function
        return wrapper(f)
    return f


def lbatchintegrand(f: Any) -> Any:
    """Marks a function or class as an LBatchIntegrand."""
    return _mark(f, LBatchIntegrand)


def rbatchintegrand(f: Any) -> Any:
    """Marks a function or class as an RBatchIntegrand."""
    return _mark(f, RBatchIntegrand)


BatchIntegrand = LBatchIntegrand
batchintegrand = lbatchintegrand


def _points_last(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _points_last(item) for key, item in value.items()}
    return np.moveaxis(np.asarray(value), 0, -1) if np.ndim(value) else value


def as_ours(f: Any, uses_jac: bool) -> tuple[Callable[[Floats], Any], bool]:
    """A function that takes points as ours do, and whether it takes batches.

    With `uses_jac`, the Jacobians of the axes come after the coordinates.
    """
    kind = getattr(f, "fcntype", "scalar")
    is_left = kind in ("lbatch", "batch")
    if not (is_left or uses_jac):
        return f, kind == "rbatch"

    def adapted(x: Floats) -> Any:
        parts = np.split(x, 1 + uses_jac)
        if is_left:
            parts = [part.T.copy() for part in parts]
        value = f(parts[0], jac=parts[1]) if uses_jac else f(parts[0])
        return _points_last(value) if is_left else value

    return adapted, kind != "scalar"
