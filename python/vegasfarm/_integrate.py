"""Integrating in this process."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ._callbacks import Callbacks
from ._errors import BadJobError
from ._events import Events, draw
from ._keys import Keys, Limits, check_job, job_keys, new_job
from ._native import KEEP_GRID, KEEP_RESULTS, Handle, PathName, lib, result_handle
from ._problem import Problem
from ._progress import Progress, Reporter
from ._result import Result, Source, load_handle

MOST_THREADS = 4096


def count_of(name: str, value: Any) -> int | None:
    """Checks `threads` or `processes`, where 0 stands for every CPU."""
    if value is None:
        return None
    if not isinstance(value, numbers.Integral) or not 0 <= int(value) <= MOST_THREADS:
        raise BadJobError(f"{name} must be a whole number from 0 to {MOST_THREADS}, not {value!r}")
    return int(value)


def start_from_grid(job: Handle, grid: Result | PathName | None) -> None:
    if grid is not None:
        earlier = grid._source.state(grid) if isinstance(grid, Result) else load_handle(grid)
        check_job(job, lib.vf_job_start_from(job, earlier, KEEP_GRID))


@dataclass(frozen=True)
class Means:
    """How a job is run here. None of it changes a bit."""

    threads: int | None = None
    processes: int | None = None
    progress: Progress = None
    checkpoint: PathName | None = None

    def taking(self, keywords: dict[str, Any]) -> Means:
        """With those of the keywords that are its own, which it removes."""
        own = {name: keywords.pop(name) for name in vars(self) if name in keywords}
        neither = (
            {"threads": None, "processes": None} if own.keys() & {"threads", "processes"} else {}
        )
        return replace(self, **neither | own)

    def forks(self) -> int:
        processes = count_of("processes", self.processes)
        if processes is not None and self.threads not in (None, 1):
            raise BadJobError("give threads or processes, not both")
        return 0 if processes is None else processes or len(os.sched_getaffinity(0))

    def prepare(self, job: Handle, problem: Problem, callbacks: Callbacks) -> None:
        """Sets the job's integrand, and where that runs."""
        problem.set_integrand(job, callbacks)
        threads = self.forks() or count_of("threads", self.threads)
        if callable(problem.integrand) and (self.forks() or problem.surroundings):
            count = 1 if threads is None else threads or len(os.sched_getaffinity(0))
            callbacks.set_processes(job, count, problem.surroundings)
        elif threads is not None:
            lib.vf_job_set_threads(job, threads)


class Local(Source):
    """A job that runs here."""

    def __init__(self, problem: Problem, keys: Keys, means: Means) -> None:
        self.problem, self.keys, self.means = problem, keys, means

    def run(
        self,
        grid: Result | PathName | None = None,
        earlier: Handle | None = None,
        watch: Callable[[int], bool] = lambda so_far: False,
    ) -> Result:
        """Raises the function's exception. A failure of the job is left in the result.

        `watch` sees each report's vf_result, and may say stop.
        """
        problem, means = self.problem, self.means
        job = new_job(self.keys)
        start_from_grid(job, grid)
        if earlier:
            check_job(job, lib.vf_job_start_from(job, earlier, KEEP_RESULTS))
        if means.checkpoint is not None:
            check_job(job, lib.vf_job_set_checkpoint(job, os.fsencode(means.checkpoint)))
        reporter = Reporter(means.progress, lambda so_far: Result(so_far, problem.form))

        def report(so_far: int) -> bool:
            return watch(so_far) or reporter(so_far)

        with reporter, Callbacks() as callbacks:
            means.prepare(job, problem, callbacks)
            lib.vf_job_set_progress(job, *callbacks.progress_arguments(report))
            handle = result_handle(lib.vf_integrate(job))
        result = Result(handle, problem.form, self)
        failure = result._failure()
        if failure and failure.code == "non_finite" and callbacks.noted("math error"):
            raise callbacks.noted("math error")
        result.warnings += problem.warnings
        return result

    def extend(self, result: Result, changes: dict[str, Any]) -> Result:
        means = self.means.taking(changes)
        keys = {key: value for key, value in self.keys.items() if key not in changes}
        longer = Local(self.problem, keys | job_keys(None, None, changes), means)
        return longer.run(earlier=self.state(result))._announce()

    def sample(
        self, trained: Handle, count: float, unweighted: bool, keys: dict[str, Any]
    ) -> Events:
        means = self.means.taking(keys)
        job = new_job(job_keys(None, None, keys))
        with Callbacks() as callbacks:
            means.prepare(job, self.problem, callbacks)
            lib.vf_job_set_progress(job, *callbacks.progress_arguments(lambda so_far: False))
            events = draw(trained, job, count, unweighted)
        return Events(events)


def integrate(
    f: Callable[..., Any] | str | None = None,
    limits: Limits | None = None,
    *,
    batch: bool | None = None,
    threads: int | None = None,
    processes: int | None = None,
    grid: Result | PathName | None = None,
    checkpoint: PathName | None = None,
    progress: Progress = None,
    **keys: Any,
) -> Result:
    """Integrates `f` within `limits`.

    Args:
        f: A function of x[axis, point] that returns an array of points, real or complex, or a list
            or dict of those. Or a formula, or a function from Numba or ctypes.
        limits: [(0, 1), (0, np.inf)], or with names {"x": (0, 1), "y": (0, "1-x")}.
        batch: False if `f` takes one point x[axis] at a time.
        threads: How many threads call `f`; 0 for one on each CPU. A formula has that by default.
        processes: How many forked processes call `f`, which is how Python code uses several cores.
        grid: An earlier result or its checkpoint, whose trained grid this job starts from.
        checkpoint: A file that the run is saved to, and goes on from if it exists.
        progress: Whether to show a bar, as long runs do in a terminal or notebook. Or a function
            that gets the result so far, and may return True to stop.
        **keys: Any key of a job, such as rtol, atol, max_calls, seed, method or histograms.
            `f` gets those of `params` that it takes as keywords.

    Raises:
        Error: The job is wrong or has failed. An exception in `f` arrives as itself.
    """
    means = Means(threads, processes, progress, checkpoint)
    problem = Problem(f, job_keys(f, limits, keys), batch, means.forks())
    return Local(problem, problem.keys, means).run(grid)._announce()


def load(
    path: PathName, f: Callable[..., Any] | None = None, *, batch: bool | None = None
) -> Result:
    """The result in a checkpoint. If its integrand was a function, give that to go on with it."""
    handle = load_handle(path)
    keys = Result(handle, None).data["job"]
    if not f and not keys.keys() & {"formula", "plugin", "command"}:
        return Result(handle, None)
    problem = Problem(f, keys, batch)
    return Result(handle, problem.form, Local(problem, keys, Means()))
