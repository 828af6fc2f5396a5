"""What is to be integrated: a job's keys, with the Python or compiled function if there is one."""

from __future__ import annotations

import ctypes
import functools
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from . import _compiled
from ._callbacks import Callbacks
from ._errors import BadJobError, IntegrationWarning
from ._forms import Branch, Form, complex_flags, form_from_plain
from ._function import Function
from ._keys import Keys, check_job, list_key, new_job, params_of
from ._native import Floats, Handle, check, lib, result_handle, text
from ._shipping import pack
from ._surroundings import Surroundings

BATCH_POINTS = 32768
TRIAL_CALLS = 64


def _run_small(
    keys: Keys, callbacks: Callbacks, fill: Any, dims: int, forked: Surroundings | None = None
) -> None:
    job = new_job({"method": "plus", "iterations": 1, "warmup_iterations": 0} | keys)
    with callbacks:
        callbacks.set_function(job, fill, dims, 1)
        lib.vf_job_set_progress(job, *callbacks.progress_arguments(lambda so_far: False))
        if forked is not None:
            callbacks.set_processes(job, 1, forked)
        result = result_handle(lib.vf_integrate(job))
    check(lib.vf_result_status(result), lib.vf_result_message, result)


def _dims(keys: Keys) -> int:
    job = new_job(keys)
    if dims := int(lib.vf_python_dims(job)):
        return dims
    raise BadJobError(text(lib.vf_job_message(job)))


def _points_within(domain: Keys, dims: int) -> Floats:
    """Some points x[axis, point] inside the limits, in no order; none if these are empty."""
    found = [np.empty((dims, 0))]

    def collect(x: Floats, rows: Floats) -> None:
        found.append(x.copy())
        rows[...] = 0

    for calls in (TRIAL_CALLS, 1000 * TRIAL_CALLS):
        _run_small(domain | {"calls": calls}, Callbacks(), collect, dims)
        if len(found) > 1:
            break
    points = np.concatenate(found, axis=1)
    order = np.random.default_rng(0).permutation(points.shape[1])
    return points[:, np.resize(order, 16 if order.size else 0)]


def _in_a_process(find: Callable[[], Form], surroundings: Surroundings) -> Form:
    """So that a function that crashes, or starts threads, does neither in this one."""
    callbacks = Callbacks()

    def fill(x: Floats, rows: Floats) -> None:
        if not callbacks.noted("form"):
            callbacks.note("form", find().plain())
        rows[...] = 0

    _run_small({"variables": "x=0:1", "calls": 2}, callbacks, fill, 1, surroundings)
    if isinstance(form := callbacks.noted("form"), Exception):
        raise form
    return form_from_plain(form)


class Problem:
    """`form` is None where the result must tell it. `function` is None unless it is Python's."""

    def __init__(
        self,
        integrand: Any,
        keys: Keys,
        batch: bool | None,
        processes: int = 0,
        make_function: Callable[..., Function] = Function,
    ) -> None:
        self.keys = dict(keys)
        self.form: Form | None = None
        self.function: Function | None = None
        self.warnings: list[IntegrationWarning] = []
        self.integrand = integrand
        self.c_function = _compiled.c_function(integrand)
        if not callable(integrand):
            return
        new_job(keys)  # a mistake in the keys comes before any in the function
        self._domain: Keys = {key: keys[key] for key in ("variables", "params") if key in keys}
        self.dims = _dims(self._domain)
        self.surroundings = Surroundings(keys)
        if self.c_function:
            self._compiled = _compiled.describe(self.c_function, self.dims)
        else:
            observables = list_key(keys, "observables")
            self.function = make_function(integrand, batch, params_of(keys), observables)
            self._discover(self.function, processes)
        self._find_unused_params()

    def _discover(self, function: Function, processes: int) -> None:
        x = _points_within(self._domain, self.dims)
        if x.size and (processes or self.surroundings):
            function.form = _in_a_process(lambda: function.discover(x), self.surroundings)
        elif x.size:
            function.discover(x)
        self.form = function.form
        if float(self.keys.setdefault("components", self.form.size)) != self.form.size:
            raise BadJobError(
                f"components is {self.keys['components']}, but the function gives {self.form.size}"
            )
        if any(complex_flags(self.form)) and self.keys.get("log_integrand") == "true":
            raise BadJobError("log_integrand needs real values, but the function's are complex")
        if "component_names" not in self.keys:
            self._name_components(self.form)

    def _name_components(self, form: Form) -> None:
        """After a dict's keys, where they are fit for formulas and clash with no other name.

        Complex values are always named, which is how the engine knows their parts.
        """
        flags = complex_flags(form)
        choices = []
        if isinstance(form, Branch) and form.kind == "dict":
            choices.append([re.sub(r"\W+", "_", label).rstrip("_") for label in form.labels()])
        if any(flags):
            choices.append([f"value{i + 1}" for i in range(len(flags))])
        for stems in choices:
            names = [
                stem + part
                for stem, is_complex in zip(stems, flags)
                for part in (("_re", "_im") if is_complex else ("",))
            ]
            named = {"components": form.size, "component_names": names}
            with suppress(BadJobError):
                _dims(self._domain | named | {"observables": self.keys.get("observables")})
                self.keys["component_names"] = names
                return

    def _find_unused_params(self) -> None:
        formulas = " ".join(list_key(self.keys, "variables") + list_key(self.keys, "histograms"))
        used = {*re.findall(r"\w+", formulas), *(self.function.keywords if self.function else ())}
        for name in sorted(params_of(self.keys).keys() - used):
            message = f"Neither the limits nor the function take the parameter {name}."
            self.warnings.append(IntegrationWarning("unused_param", message))

    @functools.cached_property
    def pickled(self) -> bytes:
        """The function as it was when this was first asked for."""
        assert self.function
        return pack(self.function)

    def set_integrand(self, job: Handle, callbacks: Callbacks) -> None:
        """Makes the function, if there is one, the integrand of a job that runs here."""
        if self.c_function:
            check_job(job, lib.vf_python_set_compiled(job, ctypes.byref(self._compiled)))
        elif self.function:
            self.function.on_math_error = lambda error: callbacks.note("math error", error)
            loop, outputs = self.function.loop, self.function.outputs
            self._shortcut = loop and loop.compiled(self.dims, outputs)
            addresses = []
            if loop and self._shortcut:
                addresses = [self._shortcut.address, loop.arguments.ctypes.data]
            else:
                lib.vf_job_set_batch_size(job, BATCH_POINTS)
            callbacks.set_function(job, self.function.fill, self.dims, outputs, *addresses)
        lib.vf_job_ignore_weights(job)
        lib.vf_python_allow_env(job)
