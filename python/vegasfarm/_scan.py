"""Scans: one ordinary job for each combination of some parameters' values."""

from __future__ import annotations

import csv
import itertools
import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import BadJobError, IntegrationWarning, warn
from ._integrate import Local, Means, count_of
from ._keys import Keys, Limits, job_keys, new_job, params_of
from ._native import Floats, PathName
from ._problem import Problem
from ._progress import Bar
from ._result import Result

MAX_SCAN_POINTS = 100_000
Point = dict[str, float]
Values = Mapping[str, Iterable[float]]


def points_of(over: Values) -> list[Point]:
    """The last parameter runs fastest."""
    try:
        axes = {name: [float(value) for value in values] for name, values in over.items()}
    except (AttributeError, TypeError, ValueError):
        raise BadJobError("a scan is over a dict such as {'m': [1, 2, 5]}") from None
    count = np.prod([float(len(values)) for values in axes.values()])
    if not axes or not 0 < count <= MAX_SCAN_POINTS:
        raise BadJobError(
            f"a scan has from 1 to {MAX_SCAN_POINTS} points, not {count * bool(axes):.0f}"
        )
    return [dict(zip(axes, values)) for values in itertools.product(*axes.values())]


def keys_at(keys: Keys, point: Point) -> Keys:
    new_job({"params": keys.get("params")})
    return keys | job_keys(None, None, {"params": params_of(keys) | point})


def _label(point: Point) -> str:
    return ",".join(f"{name}={value!r}" for name, value in point.items())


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


def gather(
    points: list[Point], steps: Iterable[Callable[[], Result]], progress: bool | None
) -> Scan:
    """Each step gives a point's result, or raises its failure."""
    outcomes: list[Result | Exception] = []
    bar = Bar(progress)
    try:
        for step in steps:
            try:
                result = step()
                outcomes.append(result._failure() or result)
            except Exception as failure:
                outcomes.append(failure)
            if bar.is_due():
                bar.show(len(outcomes) / len(points), f"{len(outcomes)} of {len(points)} points")
    finally:
        bar.close()
    return Scan(points, outcomes)._announce()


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
    points, common = points_of(over), job_keys(f, limits, keys)
    new_job(keys_at(common, points[0]))
    means = Means(threads, processes, False)
    if checkpoint is not None:
        Path(checkpoint).mkdir(parents=True, exist_ok=True)
    stopping = threading.Event()

    def integrate_at(point: Point, means: Means) -> Result:
        if checkpoint is not None:
            means = replace(means, checkpoint=Path(checkpoint, _label(point)))
        problem = Problem(f, keys_at(common, point), batch, means.forks())
        return Local(problem, problem.keys, means).run(grid, watch=lambda _: stopping.is_set())

    # With enough points, each thread takes one at a time.
    default = 1 if callable(f) else 0
    width = count_of("threads", default if threads is None else threads)
    width = width or int(os.environ.get("VEGASFARM_THREADS") or len(os.sched_getaffinity(0)))
    if means.forks() or not 1 < width <= len(points) // 2:
        return gather(points, (partial(integrate_at, point, means) for point in points), progress)
    pool = ThreadPoolExecutor(width)
    try:
        futures = [pool.submit(integrate_at, point, Means(1, None, False)) for point in points]
        return gather(points, (future.result for future in futures), progress)
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
