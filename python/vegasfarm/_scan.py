"""Scans: one ordinary job for each combination of some parameters' values."""

from __future__ import annotations

import csv
import itertools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ._callbacks import Callbacks
from ._errors import BadJobError, Error, IntegrationWarning, warn
from ._integrate import Local, Means, start_from_grid
from ._keys import Keys, Limits, check_job, job_keys, new_job, params_of
from ._native import Floats, Handle, PathName, check, lib, result_handle
from ._problem import Problem
from ._progress import Bar
from ._result import Result

Point = dict[str, float]
Values = Mapping[str, Iterable[float]]


class NativeScan:
    """A vf_scan, which checks the values for every kind of scan. The last name runs fastest."""

    def __init__(self, job: Handle, over: Values) -> None:
        self.job = job  # which must outlive it
        self.handle = Handle(lib.vf_scan_new(job), lib.vf_scan_free)
        for name, values in over.items():
            self.check(
                lib.vf_scan_add(self.handle, f"{name}={','.join(map(repr, values))}".encode())
            )
        self.points = [dict(zip(over, values)) for values in itertools.product(*over.values())]

    def check(self, status: int) -> None:
        check(status, lib.vf_scan_message, self.handle)

    def follow(self, run: Callable[..., int], progress: bool | None) -> list[Handle]:
        """`run` takes a vf_scan_function and its data. Returns the points' results."""
        with ScanBar(progress, len(self.points)) as bar, Callbacks() as callbacks:
            status = run(*callbacks.scan_arguments(bar.report))
        self.check(status)
        indices = range(len(self.points))
        return [result_handle(lib.vf_scan_take_result(self.handle, i)) for i in indices]


class ScanBar(Bar):
    def __init__(self, wanted: bool | None, points: int) -> None:
        super().__init__(wanted)
        self._points = points

    def report(self, ended: int, share: float) -> None:
        if self.is_due():
            self.show(share, f"{ended} of {self._points} points")


def listed(over: Values) -> dict[str, list[float]]:
    with suppress(AttributeError, TypeError, ValueError):
        axes = {name: [float(value) for value in values] for name, values in over.items()}
        if axes and all(axes.values()):
            return axes
    raise BadJobError("a scan is over a dict such as {'m': [1, 2, 5]}")


def keys_at(keys: Keys, point: Point) -> Keys:
    new_job({"params": keys.get("params")})
    return keys | job_keys(None, None, {"params": params_of(keys) | point})


def _label(point: Point) -> str:
    return ",".join(f"{name}={value!r}" for name, value in point.items())


def _failure_or(outcome: Result | Exception) -> Result | Exception:
    if not isinstance(outcome, Result) or outcome.state == "done":
        return outcome
    return outcome._failure() or Error("the job was cancelled", "cancelled", outcome)


class Scan:
    """The outcome of a scan.

    Attributes:
        points: The parameters' values at each point.
        results: Each point's Result, or None where it failed.
        failures: The exceptions of those, by index.
        params: For each parameter, an array of its value at each point.
        values, errors: Arrays over the points, or [point, component] with several components.
            They are NaN where a point failed.
    """

    __module__ = "vegasfarm"

    def __init__(self, points: list[Point], outcomes: Sequence[Result | Exception]) -> None:
        self.points = points
        outcomes = [_failure_or(each) for each in outcomes]
        self.results = [each if isinstance(each, Result) else None for each in outcomes]
        self.failures = {i: each for i, each in enumerate(outcomes) if isinstance(each, Exception)}
        self.params = {name: np.array([point[name] for point in points]) for name in points[0]}
        self.values, self.errors = self._column("values"), self._column("errors")

    def _column(self, name: str) -> Floats:
        width = max((result.values.size for result in self.results if result), default=1)
        table = np.full((len(self.points), width), np.nan)
        for row, result in zip(table, self.results):
            if result:
                row[: result.values.size] = getattr(result, name)
        return table[:, 0] if width == 1 else table

    def _announce(self) -> Scan:
        """Each kind of trouble is one warning. If nothing has succeeded, it raises."""
        if not any(self.results):
            raise self.failures[0]
        troubles: dict[str, list[tuple[Point, str]]] = {}
        for i, (point, result) in enumerate(zip(self.points, self.results)):
            if not result:
                troubles.setdefault("failed", []).append((point, repr(self.failures[i])))
            for warning in result.warnings if result else ():
                troubles.setdefault(warning.code, []).append((point, warning.message))
        for code, [(point, message), *more] in troubles.items():
            others = f" and {len(more)} more" if more else ""
            warn(IntegrationWarning(code, f"At {_label(point)}{others}: {message}"))
        return self

    def _notes(self, index: int) -> str:
        result = self.results[index]
        return " ".join(each.code for each in result.warnings) if result else "failed"

    def to_csv(self, path: PathName) -> None:
        """Writes a row for each point: its parameters, values with their errors, and warnings."""
        values, errors = (each.reshape(len(self.points), -1) for each in (self.values, self.errors))
        suffixes = [""] if values.shape[1] == 1 else [f"_{i}" for i in range(values.shape[1])]
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            pairs = [name + suffix for suffix in suffixes for name in ("value", "error")]
            writer.writerow([*self.params, *pairs, "warnings"])
            for i, point in enumerate(self.points):
                numbers = np.column_stack([values[i], errors[i]]).ravel().tolist()
                writer.writerow([*point.values(), *numbers, self._notes(i)])

    def __repr__(self) -> str:
        labels = [" ".join(f"{name}={x:g}" for name, x in each.items()) for each in self.points]
        width = max(map(len, labels))
        estimates = [result.first_estimate() if result else "" for result in self.results]
        rows = enumerate(zip(labels, estimates))
        return "\n".join(f"{a:{width}}  {b}  {self._notes(i)}".rstrip() for i, (a, b) in rows)


def scan(
    f: Callable[..., Any] | str | None,
    limits: Limits | None,
    over: Values,
    *,
    batch: bool | None = None,
    threads: int | None = None,
    processes: int | None = None,
    grid: Result | PathName | None = None,
    checkpoint: PathName | None = None,
    progress: bool | None = None,
    **keys: Any,
) -> Scan:
    """Integrates at each combination of the values in `over`, such as {"m": np.linspace(1, 3, 5)}.

    The other arguments are those of integrate(), and each point has the bits that it has there.
    `checkpoint` is a folder, from which an interrupted scan goes on. A point that fails is a
    warning, unless all do.
    """
    common = job_keys(f, limits, keys)
    native = NativeScan(new_job(common), listed(over))
    means = Means(threads, processes, False)
    if not callable(f):
        start_from_grid(native.job, grid)
        means.prepare(native.job, Problem(f, common, batch), Callbacks())
        if checkpoint is not None:
            check_job(native.job, lib.vf_job_set_checkpoint(native.job, os.fsencode(checkpoint)))
        handles = native.follow(partial(lib.vf_scan_integrate, native.handle), progress)
        return Scan(native.points, [Result(handle, None) for handle in handles])._announce()

    if checkpoint is not None:
        Path(checkpoint).mkdir(parents=True, exist_ok=True)
    outcomes: list[Result | Exception] = []
    with ScanBar(progress, len(native.points)) as bar:
        for i, point in enumerate(native.points):
            bar.report(i, i / len(native.points))
            if checkpoint is not None:
                means = replace(means, checkpoint=Path(checkpoint, _label(point)))
            try:
                problem = Problem(f, keys_at(common, point), batch, means.forks())
                outcomes.append(Local(problem, problem.keys, means).run(grid))
            except Exception as failure:
                outcomes.append(failure)
    return Scan(native.points, outcomes)._announce()
