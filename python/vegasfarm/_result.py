"""Results, and how they are shown."""

from __future__ import annotations

import ctypes
import html
import json
import math
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import Error, IntegrationWarning, error_for, warn
from ._events import Events
from ._forms import Form, complex_flags, form_of_numbers
from ._native import Floats, Handle, PathName, check, lib, result_handle, take_bytes

MOST_LINES_SHOWN = 20
_UNKNOWN_INTEGRAND = "this result does not know its function: save() it, and use load(path, f)"


@dataclass(frozen=True, eq=False)
class Histogram:
    """A bin's value is the integral over it. With `y_edges`, values[i, j] is for x's i, y's j."""

    name: str
    edges: Floats
    values: Floats
    errors: Floats
    y_edges: Floats | None = None
    log_values: Floats | None = None  # these two under log_integrand
    log_errors: Floats | None = None


def _floats(numbers: Any) -> Floats:
    return np.array(numbers, float)  # None becomes NaN


def _number(number: float | None) -> float:
    return math.nan if number is None else float(number)


def _histogram(data: dict[str, Any]) -> Histogram:
    y_edges = _floats(data["y_edges"]) if data.get("y_edges") else None
    shape = (-1,) if y_edges is None else (-1, len(y_edges) - 1)
    values, errors = (_floats(data[key]).reshape(shape) for key in ("values", "errors"))
    logs = [
        _floats(data[key]).reshape(shape) for key in ("log_values", "log_errors") if key in data
    ]
    return Histogram(data["name"], _floats(data["edges"]), values, errors, y_edges, *logs)


def format_estimate(value: float, error: float) -> str:
    """With two digits of the error."""
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return f"{value:.15g} ± {error:.2g}"
    largest = math.floor(math.log10(max(abs(value), error)))
    exponent = 0 if -4 <= largest < 6 and error < 100 else max(largest, -307)
    decimals = max(0, 1 - math.floor(math.log10(error)) + exponent)
    both = " ± ".join(f"{number / 10.0**exponent:.{decimals}f}" for number in (value, error))
    return f"({both})e{exponent:+03d}" if exponent else both


class Source:
    """Where a result came from, and so how it can go on. This one is a mere record."""

    def extend(self, result: Result, changes: dict[str, Any]) -> Result:
        raise Error(_UNKNOWN_INTEGRAND)

    def sample(
        self, trained: Handle, count: float, unweighted: bool, keys: dict[str, Any]
    ) -> Events:
        raise Error(_UNKNOWN_INTEGRAND)

    def state(self, result: Result) -> Handle:
        """A vf_result that holds the run."""
        if not result._handle:
            raise Error("this result holds no grid, since it only reports on a job")
        return result._handle


def load_handle(path: PathName) -> Handle:
    handle = result_handle(lib.vf_result_load(os.fsencode(path)))
    check(lib.vf_result_status(handle), lib.vf_result_message, handle)
    return handle


class Result:
    """How a job ended, or how it stands. A number that is not known is NaN.

    Attributes:
        value: The integral, in the form that the function returns.
        error: One standard deviation, in the same form. A complex one holds those of both parts.
        calls: The evaluations, with the warm-up.
        converged: Whether the tolerance was met; None without one.
        warnings: Reasons to distrust the result, each with a `code` and a `message`.
        values, errors: The same as flat arrays of real components.
        correlation, covariance: Matrices over those components; None above 64 of them.
        histograms: A dict of Histogram by name.
        log_value, log_error: Under log_integrand, the logarithm and the relative error.
        params: The job's parameters.
        chi2_dof, q: How well the iterations agree.
        state, id, method, seconds, iterations: As in the JSON result.
        data: All of the JSON result, as `vegasfarm run --json` prints it.
    """

    __module__ = "vegasfarm"

    def __init__(self, native: Handle | int, form: Form | None, source: Source | None = None):
        self._handle = native if isinstance(native, Handle) else None
        self._source = source or Source()
        data = json.loads(take_bytes(lib.vf_result_json(native)))
        self.data: dict[str, Any] = data
        components = data.get("components", [])
        self.values = _floats([each["value"] for each in components])
        self.errors = _floats([each["error"] for each in components])
        fits = form and form.size == len(components)
        self._form = form if form and fits else _form_of_components(native, len(components))
        self.value: Any = self._form.build(self.values) if components else math.nan
        self.error: Any = self._form.build(self.errors) if components else math.nan
        self.correlation = _floats(data["correlation"]) if data.get("correlation") else None
        self.calls: int = data.get("calls", 0)
        self.converged: bool | None = data.get("converged")
        self.warnings = [
            IntegrationWarning(each["code"], each["message"]) for each in data.get("warnings", [])
        ]
        self.histograms = {each["name"]: _histogram(each) for each in data.get("histograms", [])}
        self.log_value = _number(data.get("log_value"))
        self.log_error = _number(data.get("log_error"))
        self.params: dict[str, float] = data.get("job", {}).get("params", {})
        self.chi2_dof, self.q = _number(data.get("chi2_dof")), _number(data.get("q"))
        self.state: str = data["state"]
        self.id: int | None = data.get("id")
        self.method: str | None = data.get("method")
        self.seconds = _number(data.get("seconds"))
        self.iterations: list[dict[str, Any]] = data.get("iterations", [])

    @property
    def covariance(self) -> Floats | None:
        if self.correlation is None:
            return None
        return self.correlation * np.outer(self.errors, self.errors)

    def extend(self, **changes: Any) -> Result:
        """Goes on with more `iterations`, or another `rtol`, `atol`, `max_calls` or `max_seconds`.

        These count the whole run. It returns a new result, and this one stays as it is.
        """
        return self._source.extend(self, changes)

    def sample(self, count: float, *, unweighted: bool = False, **keys: Any) -> Events:
        """Draws events of the first component from the trained grid.

        If they are `unweighted`, their weights differ only in sign. The keywords are `seed`, and
        `threads` or `processes`.
        """
        return self._source.sample(self._source.state(self), count, unweighted, keys)

    def save(self, path: PathName) -> None:
        """Writes a checkpoint, for load(), `grid=`, `checkpoint=` or the command line."""
        content = self._checkpoint(self._source.state(self))
        if content is None:
            raise Error("this result holds no run to save")
        Path(path).write_bytes(content)

    def report(self, path: PathName | None = None) -> str:
        """The report as a self-contained HTML page, which is also written to `path` if given."""
        if not self._handle or not self.values.size:
            raise Error("there is no report of this result")
        page = take_bytes(lib.vf_python_report(self._handle)).decode()
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def _failure(self) -> Error | None:
        if failure := self.data.get("failure"):
            return error_for(failure["code"], failure["message"], self if self.calls else None)
        return None

    def _announce(self) -> Result:
        """Raises its failure, or issues its warnings."""
        if failure := self._failure():
            raise failure
        for warning in self.warnings:
            warn(warning)
        if aside := self.data.get("set_aside"):
            message = f"The result is whole, without {aside['workers']} of the workers"
            warn(IntegrationWarning("set_aside", f"{message}: {aside['message']}"))
        return self

    @staticmethod
    def _checkpoint(handle: Handle | None) -> bytes | None:
        size = ctypes.c_size_t()
        address = lib.vf_python_checkpoint(handle, ctypes.byref(size))
        return take_bytes(address, size.value) if address else None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_handle": self._checkpoint(self._handle), "_source": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _handle=None, _source=Source())
        if state["_handle"]:
            with tempfile.NamedTemporaryFile() as file:
                Path(file.name).write_bytes(state["_handle"])
                self._handle = load_handle(file.name)

    def _estimates(self) -> Iterator[tuple[str, str]]:
        """Each number's label and text."""
        parts = zip(self.values, self.errors, self.data.get("components", []))
        for label, is_complex in zip(self._form.labels(), complex_flags(self._form)):
            value, error, component = next(parts)
            estimate = format_estimate(value, error)
            if is_complex:
                estimate = f"({estimate}) + ({format_estimate(*next(parts)[:2])})j"
            elif component.get("log_value") is not None:
                estimate = f"exp({format_estimate(component['log_value'], component['log_error'])})"
            yield label, estimate

    def first_estimate(self) -> str:
        """The first number with its error, as text."""
        return next(self._estimates())[1] if self.values.size else "nan"

    def __str__(self) -> str:
        estimates = list(self._estimates()) if self.values.size else []
        width = max((len(label) for label, _ in estimates[:MOST_LINES_SHOWN]), default=0)
        lines = [f"{label:{width}}  {words}" if width else words for label, words in estimates]
        if len(lines) > MOST_LINES_SHOWN:
            lines[MOST_LINES_SHOWN:] = [f"... and {len(lines) - MOST_LINES_SHOWN} more"]
        if self.state != "done":
            lines.append(f"{self.state}: {self._failure()}" if self._failure() else self.state)
        return "\n".join(lines + [f"warning: {warning}" for warning in self.warnings])

    def __repr__(self) -> str:
        facts = f"{self.calls:,} calls" + (", converged" if self.converged else "")
        return (
            f"<Result {self}, {facts}>" if "\n" not in str(self) else f"<Result, {facts}\n{self}>"
        )

    def _repr_html_(self) -> str | None:
        """The report goes in a frame, which keeps its styles from the notebook's."""
        if not self._handle or not self.values.size:
            return None
        return (
            f"<pre>{html.escape(str(self))}</pre>"
            f'<iframe sandbox="allow-downloads" srcdoc="{html.escape(self.report())}" '
            'title="report" style="width: 100%; height: 36em; border: 0"></iframe>'
        )


def _form_of_components(native: Handle | int, count: int) -> Form:
    imaginary = [bool(lib.vf_python_is_imaginary(native, i)) for i in range(count + 1)]
    return form_of_numbers([imaginary[i + 1] for i in range(count) if not imaginary[i]])
