"""What a call of an integrator returns: a number, an array or a dict, with its iterations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import IntegrationWarning, warn
from .._forms import Branch, Form, Leaf
from .._native import Floats
from ._numbers import OPERATORS, Dictionary, Number, numbers
from ._unsupported import missing


@dataclass
class Step:
    """The result as it stood after an iteration, which had `share` in it."""

    means: Floats
    sdevs: Floats
    share: float
    chi2_dof: float
    q: float


@dataclass
class History:
    """`warnings` are those that have not been issued yet."""

    form: Form
    steps: list[Step]
    correlation: Floats | None
    calls: int
    warnings: list[IntegrationWarning]

    def announce(self) -> None:
        while self.warnings:
            warn(self.warnings.pop(0))

    def iterations(self) -> list[Any]:
        """The numbers of each one alone: what it added to the weighted mean."""
        alone, before = [], self.steps[0]
        for step in self.steps:
            rest = 0 if step is before else 1 - step.share
            means = (step.means - rest * before.means) / (1 - rest)
            variances = np.maximum(step.sdevs**2 - (rest * before.sdevs) ** 2, 0)
            alone.append(numbers(means, np.sqrt(variances) / (1 - rest)))
            before = step
        return alone


def _shaped(form: Form, flat: Any) -> Any:
    """Lists become arrays."""
    if isinstance(form, Leaf):
        return flat.reshape(form.shape) if form.shape else flat[0]
    ends = np.cumsum([child.size for child in form.children.values()])
    parts = zip(form.children.items(), np.split(flat, ends[:-1]))
    shaped = {key: _shaped(child, part) for (key, child), part in parts}
    return Dictionary(shaped) if form.kind == "dict" else np.array(list(shaped.values()))


class _Average:
    _history: History

    def _read(self) -> History:
        self._history.announce()
        return self._history

    @property
    def nitn(self) -> int:
        return len(self._history.steps)

    @property
    def dof(self) -> int:
        return self.nitn - 1

    @property
    def chi2(self) -> float:
        return self._read().steps[-1].chi2_dof * self.dof

    @property
    def Q(self) -> float:
        """The probability of iterations that agree less well, in the first component."""
        return self._read().steps[-1].q

    @property
    def sum_neval(self) -> int:
        return self._history.calls

    @property
    def avg_neval(self) -> float:
        return self.sum_neval / self.nitn

    @property
    def itn_results(self) -> list[Any]:
        return [_shaped(self._history.form, flat) for flat in self._read().iterations()]

    def converged(self, rtol: float, atol: float) -> bool:
        last = self._history.steps[-1]
        return bool(np.all(last.sdevs < atol + rtol * np.abs(last.means)))

    def summary(self, extended: bool = False) -> str:
        """A table of the iterations, for the first component."""
        history = self._read()
        head = f"{'itn':6}{'integral':16}{'wgt average':16}{'chi2/dof':>8}{'Q':>9}"
        lines = [head, "-" * len(head)]
        for i, (alone, step) in enumerate(zip(history.iterations(), history.steps), 1):
            mean = numbers(step.means[:1], step.sdevs[:1])[0]
            lines.append(f"{i:3}   {alone[0]!s:15} {mean!s:15} {step.chi2_dof:8.2f} {step.q:8.2f}")
        last = history.steps[-1]
        if extended and len(last.means) > 1:
            each = zip(history.form.labels(), numbers(last.means, last.sdevs))
            lines += ["", *(f"{label:>16}   {number}" for label, number in each)]
        return "\n".join(lines) + "\n"

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return average, (self._history,)

    def __getattr__(self, name: str) -> Any:
        raise missing(type(self).__name__, name, "add extend rescale")


class RAvg(_Average, Number):  # type: ignore[misc]
    """The result for an integrand that returns a number."""

    def __init__(self, number: Any, history: History) -> None:
        Number.__init__(self, *number.internaldata)
        self._history = history


class RAvgArray(_Average, np.ndarray):
    """The result for an integrand that returns an array or a list."""

    def __array_finalize__(self, other: Any) -> None:
        if isinstance(other, RAvgArray):
            self._history = other._read()

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        self._read()
        return np.asarray(array)[()]


class RAvgDict(_Average, Dictionary):  # type: ignore[misc]
    """The result for an integrand that returns a dict."""


def _announcing(base: Any, name: str) -> Any:
    inherited = getattr(base, name)

    def use(self: _Average, *arguments: Any) -> Any:
        if "_history" in vars(self):
            self._read()
        return inherited(self, *arguments) if callable(inherited) else inherited.__get__(self)

    return use if callable(inherited) else property(use)


def _announce_on_use(cls: type, base: type, names: list[str]) -> None:
    for name in ("__str__", "__repr__", *names):
        setattr(cls, name, _announcing(base, name))


# Programs drop the result of their first call, so its warnings wait until it is used.
_announce_on_use(RAvg, Number, ["mean", "val", "sdev", "var", "__format__", *OPERATORS])
_announce_on_use(RAvgArray, np.ndarray, ["__getitem__", "__iter__"])
_announce_on_use(RAvgDict, Dictionary, ["__getitem__", "values", "items"])


def average(history: History) -> Any:
    last = history.steps[-1]
    value = _shaped(history.form, numbers(last.means, last.sdevs, history.correlation))
    if isinstance(history.form, Branch) and history.form.kind == "dict":
        result: Any = RAvgDict(value)
    elif isinstance(value, np.ndarray):
        result = value.view(RAvgArray)
    else:
        return RAvg(value, history)
    result._history = history
    return result


def finite_or(number: float, default: float) -> float:
    return number if math.isfinite(number) else default
