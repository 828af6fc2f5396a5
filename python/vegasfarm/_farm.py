"""Jobs on a farm."""

from __future__ import annotations

import ast
import base64
import math
import os
import sys
import tempfile
import threading
import time
import zlib
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ._callbacks import Callbacks
from ._errors import BadJobError, Error
from ._events import Events
from ._forms import Form, form_from_plain
from ._integrate import Local, Means, start_from_grid
from ._keys import Keys, Limits, job_keys, list_key, new_job
from ._native import Handle, PathName, check, lib, result_handle
from ._problem import Problem
from ._progress import Progress, Reporter
from ._result import Result, Source, load_handle
from ._scan import NativeScan, Scan, Values, keys_at, listed

# The job's environment keeps the form of its values, for whoever picks the job up later.
FORM_VARIABLE = "VEGASFARM_PYTHON_FORM="
MOST_FORM_BYTES = 1 << 22


def _form_variable(form: Form) -> str:
    packed = zlib.compress(repr(form.plain()).encode())
    return FORM_VARIABLE + base64.b64encode(packed).decode()


def _stored_form(job: Keys) -> Form | None:
    """None if there is none, or if a dict's keys cannot be written in Python."""
    for item in job.get("env", []):
        if item.startswith(FORM_VARIABLE):
            try:
                packed = base64.b64decode(item.removeprefix(FORM_VARIABLE))
                written = zlib.decompressobj().decompress(packed, MOST_FORM_BYTES).decode()
                return form_from_plain(ast.literal_eval(written))
            except (ValueError, TypeError, SyntaxError, zlib.error):
                break
    return None


def _write_plugin(problem: Problem, folder: str) -> Keys:
    """The key that stands for a Python function, if there is one."""
    if not problem.function:
        return {}
    name = getattr(problem.integrand, "__name__", "")
    path = Path(folder, f"{name if name.isidentifier() else 'function'}.pickle")
    path.write_bytes(problem.pickled)
    return {"plugin": str(path)}


@contextmanager
def shipped_job(
    problem: Problem, grid: Result | PathName | None, without: Container[str] = ()
) -> Iterator[Handle]:
    """The job with which a farm runs the problem, less some of its parameters."""
    keys = dict(problem.keys)
    if without:
        keys["params"] = {name: x for name, x in keys["params"].items() if name not in without}
    if problem.c_function:
        raise BadJobError(
            "a compiled function cannot be sent to a farm: give its library as plugin=, or use "
            "numba.njit in place of numba.cfunc"
        )
    if problem.function and (given := keys.keys() & {"formula", "plugin", "command"}):
        raise BadJobError(f"a job with a function cannot have a {given.pop()} too")
    if problem.form and problem.form.plain() != ("real", ()):
        keys["env"] = [*list_key(keys, "env"), _form_variable(problem.form)]
    with tempfile.TemporaryDirectory() as folder:
        job = new_job(keys | _write_plugin(problem, folder))
        start_from_grid(job, grid)
        yield job


class Farm:
    """A vegasfarm-server with its workers.

    The arguments are those of the flags --state, --server and --key. Without them it is the farm
    that the environment names, or else this user's on this host.
    """

    __module__ = "vegasfarm"

    def __init__(
        self, state: PathName | None = None, server: str | None = None, key: PathName | None = None
    ) -> None:
        self._route = [None if each is None else os.fsencode(each) for each in (state, server, key)]
        self._local = threading.local()

    def _handle(self) -> Handle:
        """Each thread needs its own."""
        if not hasattr(self._local, "handle"):
            self._local.handle = Handle(lib.vf_farm_new(*self._route), lib.vf_farm_free)
        handle: Handle = self._local.handle
        return handle

    def _check(self, status: int) -> None:
        check(status, lib.vf_farm_message, self._handle())

    def _reply(self, address: int) -> Handle:
        """Raises the error of a request. That of a failed job stays in its result."""
        reply = result_handle(address)
        if lib.vf_farm_message(self._handle()):
            self._check(lib.vf_result_status(reply))
        return reply

    def submit(
        self,
        f: Callable[..., Any] | str | None = None,
        limits: Limits | None = None,
        *,
        batch: bool | None = None,
        grid: Result | PathName | None = None,
        threads: int | None = None,
        **keys: Any,
    ) -> Job:
        """Queues a job, with the arguments of integrate(). Workers choose their own `threads`.

        A Python function travels with its closure, and runs on workers that have --allow-code, the
        same version of Python, and the modules that it uses.
        """
        problem = Problem(f, job_keys(f, limits, keys), batch)
        with shipped_job(problem, grid) as job:
            queued = self._reply(lib.vf_farm_submit(self._handle(), job))
        return Job(self, lib.vf_result_id(queued), problem.form, problem)

    def scan(
        self,
        f: Callable[..., Any] | str | None,
        limits: Limits | None,
        over: Values,
        *,
        batch: bool | None = None,
        grid: Result | PathName | None = None,
        **keys: Any,
    ) -> ScanJobs:
        """Queues one job for each point of a scan, with the arguments of vegasfarm.scan()."""
        axes = listed(over)
        first = {name: values[0] for name, values in axes.items()}
        problem = Problem(f, keys_at(job_keys(f, limits, keys), first), batch)
        with shipped_job(problem, grid, without=axes) as job:
            native = NativeScan(job, axes)
            native.check(lib.vf_scan_submit(native.handle, self._handle()))
        return ScanJobs(self, native, problem)

    def job(self, id: int) -> Job:
        """The job with this number, whoever submitted it."""
        if not 0 < id < 1 << 63:
            raise Error(f"there is no job {id}", "no_such_job")
        job = Job(self, id, None, None)
        job._form = _stored_form(job.status().data["job"])
        return job


class Job:
    """A job on a farm, which goes on without this process. Farm.job(id) picks it up again."""

    __module__ = "vegasfarm"

    def __init__(self, farm: Farm, id: int, form: Form | None, problem: Problem | None) -> None:
        self.farm, self.id, self._form, self._problem = farm, id, form, problem

    def __repr__(self) -> str:
        return f"<Job {self.id}>"

    def _result(self, native: Handle | int) -> Result:
        result = Result(native, self._form, _OnFarm(self))
        result.warnings += self._problem.warnings if self._problem else []
        return result

    def status(self) -> Result:
        """The job as it stands, without waiting."""
        return self._result(self.farm._reply(lib.vf_farm_status(self.farm._handle(), self.id)))

    def result(self, timeout: float | None = None, *, progress: Progress = None) -> Result:
        """Waits for the end, through restarts of the server. Ctrl-C leaves the job running.

        Raises:
            Error: The job failed or was cancelled.
            TimeoutError: It has not ended after so many seconds.
        """
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        with Reporter(progress, self._result) as reporter, Callbacks() as callbacks:
            arguments = callbacks.progress_arguments(
                lambda so_far: reporter(so_far) or time.monotonic() >= deadline
            )
            address = lib.vf_farm_wait(self.farm._handle(), self.id, *arguments)
        result = self._result(self.farm._reply(address))
        if result.state in ("queued", "running") and time.monotonic() >= deadline:
            result = self.status()
            if result.state in ("queued", "running"):
                why = (result.data.get("progress") or {}).get("waiting")
                raise TimeoutError(f"job {self.id} is {result.state}" + (f": {why}" if why else ""))
        if result.state == "cancelled":
            raise Error(f"job {self.id} was cancelled", "cancelled", result)
        return result._announce()

    def extend(self, **changes: Any) -> Job:
        """Lets it go on with the changes of Result.extend, or another `priority`."""
        job = new_job(job_keys(None, None, changes))
        self.farm._reply(lib.vf_farm_extend(self.farm._handle(), self.id, job))
        return self

    def cancel(self) -> None:
        """Stops it, and keeps its results."""
        self.farm._check(lib.vf_farm_cancel(self.farm._handle(), self.id))

    def remove(self) -> None:
        """Deletes it, once it has ended."""
        self.farm._check(lib.vf_farm_remove(self.farm._handle(), self.id))


class ScanJobs:
    """The `jobs` of a scan on a farm, one for each of its `points`."""

    __module__ = "vegasfarm"

    def __init__(self, farm: Farm, native: NativeScan, problem: Problem) -> None:
        self._farm, self._native, self.points = farm, native, native.points
        ids = [lib.vf_scan_id(native.handle, i) for i in range(len(self.points))]
        self.jobs = [Job(farm, id, problem.form, problem) for id in ids]

    def __repr__(self) -> str:
        return f"<ScanJobs {self.jobs[0].id} to {self.jobs[-1].id}>"

    def result(self, *, progress: bool | None = None) -> Scan:
        """Waits for them all."""
        wait = partial(lib.vf_scan_wait, self._native.handle, self._farm._handle())
        handles = self._native.follow(wait, progress)
        return Scan(self.points, [job._result(h) for job, h in zip(self.jobs, handles)])._announce()


class _OnFarm(Source):
    def __init__(self, job: Job) -> None:
        self.job = job

    def extend(self, result: Result, changes: dict[str, Any]) -> Result:
        progress = changes.pop("progress", None)
        return self.job.extend(**changes).result(progress=progress)

    def sample(
        self, trained: Handle, count: float, unweighted: bool, keys: dict[str, Any]
    ) -> Events:
        """A Python function runs here as it did there: as a plugin, in interpreters of its own."""
        here = Local(Problem(None, {}, None), {}, Means())
        os.environ.setdefault("VEGASFARM_PYTHON", sys.executable)
        with tempfile.TemporaryDirectory() as folder:
            plugin = _write_plugin(self.job._problem, folder) if self.job._problem else {}
            return here.sample(trained, count, unweighted, plugin | keys)

    def state(self, result: Result) -> Handle:
        farm = self.job.farm
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "checkpoint")
            farm._check(lib.vf_farm_export(farm._handle(), self.job.id, os.fsencode(path)))
            return load_handle(path)
