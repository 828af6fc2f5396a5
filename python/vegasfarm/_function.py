"""A Python function as the engine needs it: one that fills rows of values for a batch of points."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from . import _numba
from ._errors import BadJobError
from ._forms import BATCH_ADVICE, Form, Leaf, form_of
from ._native import Floats

# The trial batch has a size that no array of axes or components is likely to share.
TRIAL_POINTS = 7
# A point's value may differ between batches by rounding, or by a solver's tolerance.
BATCH_TOLERANCE = 1e-3


def wanted_params(function: Callable[..., Any], params: Mapping[str, float]) -> dict[str, float]:
    """Those that the function takes as keywords, after x."""
    try:
        signature = inspect.signature(getattr(function, "py_func", function))
    except (TypeError, ValueError):
        return {}
    declared = list(signature.parameters.values())
    if any(each.kind is each.VAR_KEYWORD for each in declared):
        return dict(params)
    return {each.name: params[each.name] for each in declared[1:] if each.name in params}


def _check_arguments(function: Callable[..., Any], keywords: Mapping[str, float]) -> None:
    try:
        signature = inspect.signature(getattr(function, "py_func", function), follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind("x", **keywords)
    except TypeError as error:
        raise BadJobError(
            f"the function cannot be called as f(x) ({error}): x holds all the variables, as x[0], "
            "x[1] and so on, and further arguments come from params, by name"
        ) from None


class Function:
    """`form` is that of its components. `discover` finds it, and `fill` needs it."""

    def __init__(
        self,
        function: Callable[..., Any],
        batch: bool | None,
        params: Mapping[str, float],
        observables: Sequence[str],
    ) -> None:
        self.function = function
        self.keywords = wanted_params(function, params)
        self.observables = list(observables)
        self.loop = None if batch else _numba.loop_over_points(function, self.keywords)
        self.batch = not self.loop if batch is None else batch
        self.form: Form = Leaf()
        # Where NumPy gives NaN or infinity, `math` raises. That counts as NaN, which the engine
        # forgives far out in a tail or next to a limit. This hears of each batch's last.
        self.on_math_error: Callable[[Exception], None] = lambda error: None
        # NumPy would warn of what happens out there. The engine reports any NaN that matters.
        self._quiet: dict[str, Any] = {
            kind: "ignore" for kind, action in np.geterr().items() if action == "warn"
        }

    def _split(self, value: Any) -> tuple[Any, list[Any]]:
        """The components, and the observables that come by name or after them."""
        names = self.observables
        if not names:
            return value, []
        if isinstance(value, Mapping) and all(name in value for name in names):
            rest = {key: item for key, item in value.items() if key not in names}
            return rest, [value[name] for name in names]
        is_list = isinstance(value, (list, tuple)) or np.ndim(value) > self.batch
        if not is_list or len(value) <= len(names):
            raise BadJobError(
                f"the function must return the observables {names}: in a dict by those names, or "
                "in a list after what is integrated"
            )
        own = len(value) - len(names)
        return value[0] if own == 1 else value[:own], list(value[own:])

    def _write(self, value: Any, rows: Floats) -> None:
        components, observables = self._split(value)
        size = self.form.size
        self.form.write(components, rows[:size])
        for row, (name, observable) in enumerate(zip(self.observables, observables), size):
            Leaf().write(observable, rows[row : row + 1], f" as the observable {name}")

    def _at_point(self, point: Floats) -> Any:
        try:
            return self.function(point, **self.keywords)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and not str(error).startswith(_DOMAIN_ERRORS):
                raise
            return _Undefined(error)

    def _fill_by_points(self, x: Floats, rows: Floats) -> None:
        points = x.T.copy()
        if isinstance(self.form, Leaf) and not self.form.shape and not self.observables:
            values = [self._at_point(point) for point in points]
            with suppress(ValueError):  # the loop below says what is wrong
                self.form.write(values, rows)
                return
        else:
            # Each is written at once, since the function may reuse an array.
            values = map(self._at_point, points)  # type: ignore[assignment]
        error = None
        for i, value in enumerate(values):
            if isinstance(value, _Undefined):
                rows[:, i], error = np.nan, value.error
            else:
                self._write(value, rows[:, i])
        if error:
            self.on_math_error(error)

    def fill(self, x: Floats, rows: Floats) -> None:
        """x[axis, point] in, rows[component or observable, point] out. Neither is kept."""
        self._fill(x, rows)

    def _fill(self, x: Floats, rows: Floats) -> None:
        with np.errstate(**self._quiet):
            if self.batch:
                self._write(self.function(x.copy(), **self.keywords), rows)
            elif not (self.loop and self.loop.fill(x, rows)):
                self._fill_by_points(x, rows)

    @property
    def outputs(self) -> int:
        return self.form.size + len(self.observables)

    def discover(self, x: Floats) -> Form:
        """Tries the function on some of the points x[axis, point], and sets its form."""
        _check_arguments(self.function, self.keywords)
        with np.errstate(**self._quiet):
            if self.batch:
                self._try_batch(x[:, : TRIAL_POINTS + (len(x) == TRIAL_POINTS)])
            else:
                self._try_points(x)
        if self.form.size == 0:
            raise BadJobError("the function returned nothing to integrate")
        return self.form

    def _try_points(self, x: Floats) -> None:
        """A plain 0, as from outside a cut, does not tell whether other values are complex."""
        for point in x.T.copy():
            value = self._at_point(point)
            if not isinstance(value, _Undefined):
                self.form = form_of(self._split(value)[0], ())
                if not (np.isscalar(value) and value == 0):
                    return

    def _takes_points(self, x: Floats) -> bool:
        try:
            for point in x.T.copy():
                self._at_point(point)
        except Exception:
            return False
        return True

    def _try_batch(self, x: Floats) -> None:
        try:
            value = self.function(x.copy(), **self.keywords)
        except Exception as error:
            if _may_be_about_arrays(error) and self._takes_points(x):
                raise BadJobError(
                    f"the function cannot take arrays ({error}): {BATCH_ADVICE}"
                ) from error
            raise
        count = x.shape[1]
        self.form = form_of(self._split(value)[0], (count,))
        whole, again = np.empty((2, self.outputs, count))
        self._write(value, whole)
        part = np.empty((self.outputs, 3 + (len(x) == 3)))
        self._fill(x[:, : part.shape[1]], part)
        if _differ(part, whole[:, : part.shape[1]]):
            self._fill(x, again)
            if not _differ(again, whole):  # or else it is only noisy
                raise BadJobError(
                    "the function's value at a point depends on the other points of its batch, as "
                    f"with a sum or a norm that lacks axis=0: {BATCH_ADVICE}"
                )


_DOMAIN_ERRORS = ("math domain error", "expected a ")  # the second from Python 3.14 on


class _Undefined:
    """In the place of a value."""

    def __init__(self, error: Exception) -> None:
        self.error = error


def _may_be_about_arrays(error: Exception) -> bool:
    from_numba = type(error).__module__.startswith("numba")
    return from_numba or isinstance(error, (TypeError, ValueError, IndexError, AssertionError))


def _differ(a: Floats, b: Floats) -> bool:
    scale = np.fmax(np.abs(a), np.abs(b)).max(axis=0, initial=0)
    return bool(np.any(np.abs(a - b) > BATCH_TOLERANCE * scale))
