"""The integrator: each call is a job of the method `plus`, on the grid of the call before."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from .._errors import IntegrationWarning
from .._forms import Form, complex_flags
from .._function import Function
from .._integrate import Local, Means
from .._keys import job_keys
from .._native import Floats, lib, view
from .._problem import Problem
from .._result import Result
from ._integrands import as_ours
from ._map import AdaptiveMap
from ._numbers import random_seed
from ._results import History, Step, average, finite_or
from ._unsupported import missing, unsupported

# They tune the original's memory, batches and strata, and change no result beyond its error.
IGNORED = (
    "correlate_integrals gpu_pad max_mem max_neval_hcube max_nhcube maxinc_axis min_neval_batch "
    "minimize_mem neval_frac nhcube_batch nhcube_vec sync_ran uniform_nstrat adapt_to_errors"
)
# They are accepted while they are off.
UNSUPPORTED = ("analyzer", "mpi", "nstrat", "ran_array_generator", "save", "saveall")
DEFAULT_ALPHA, LARGEST_ALPHA = 0.5, 2.0
CALLS_PER_BIN, MOST_BINS = 10, 1000
RANDOM_BATCH = 50_000


class _MappedFunction(Function):
    """A function of x, as one of the y of a program's own map."""

    map: AdaptiveMap
    uses_jac: bool

    def _arguments(self, y: Floats) -> Floats:
        x = self.map(y.T).T
        return np.concatenate([x, self.map.jac1d(y.T).T]) if self.uses_jac else x

    def fill(self, x: Floats, rows: Floats) -> None:
        super().fill(self._arguments(x), rows)
        rows *= self.map.jac(x.T)

    def discover(self, x: Floats) -> Form:
        return super().discover(self._arguments(x))


def _step(so_far: int) -> Step:
    components = range(lib.vf_result_components(so_far))
    return Step(
        np.array([lib.vf_result_value(so_far, i) for i in components]),
        np.array([lib.vf_result_error(so_far, i) for i in components]),
        lib.vf_python_last_share(so_far),
        finite_or(lib.vf_result_chi2_dof(so_far, 0), 0),
        finite_or(lib.vf_result_q(so_far), 1),
    )


class Integrator:
    """Integrates over `map`: a list of limits, an AdaptiveMap or another Integrator.

    Keywords may go to the constructor, to set() or to a call, and last until they are changed.
    """

    defaults: ClassVar[dict[str, Any]] = {
        "neval": 1000,
        "nitn": 10,
        "alpha": DEFAULT_ALPHA,
        "beta": 0.75,
        "adapt": True,
        "rtol": 0,
        "atol": 0,
        "nproc": 1,
        "uses_jac": False,
        "mpi": False,
    }
    mpi_rank = 0

    def __init__(self, map: Any, **keywords: Any) -> None:
        self._settings: dict[str, Any] = {}
        self.last_neval = 0
        if isinstance(map, Integrator):
            vars(self).update(vars(map), _settings=dict(map._settings), map=AdaptiveMap(map.map))
        else:
            self.set(self.defaults, map=map)
        self.set(keywords)

    def _take_map(self, grid: Any) -> None:
        is_plain = isinstance(grid, AdaptiveMap) or all(np.ndim(axis) < 2 for axis in grid)
        if isinstance(grid, Mapping) or not is_plain:
            raise unsupported("limits in a dict, or in an array of more than two dimensions")
        self.map = AdaptiveMap(grid)
        self._start_from_map()

    def _start_from_map(self) -> None:
        """The engine's grid is trained on top of `_base`. `map` shows the two together."""
        self._base = AdaptiveMap(self.map)
        self._shown = self.map.grid.copy()
        self._trained: Result | None = None

    def set(self, ka: Mapping[str, Any] | None = None, **keywords: Any) -> dict[str, Any]:
        """Changes settings, and returns what they were."""
        before = {}
        for name, value in {**(ka or {}), **keywords}.items():
            if name == "map":
                before[name] = vars(self).get("map")
                self._take_map(value.map if isinstance(value, Integrator) else value)
                continue
            if name in UNSUPPORTED and value is not None and value is not False:
                raise unsupported(f"the keyword {name}")
            if name not in (*self.defaults, *IGNORED.split(), *UNSUPPORTED):
                raise TypeError(f"an Integrator has no setting named {name!r}")
            before[name] = self._settings.get(name)
            self._settings[name] = int(value) if name in ("neval", "nitn") else value
        return before

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("_settings", ()):
            return self._settings[name]
        lacking = "neval_hcube_range nhcube nstrat sample sigf sum_sigf synchronize_random"
        raise missing("Integrator", name, lacking)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in (*self.defaults, *IGNORED.split(), *UNSUPPORTED):
            self.set({name: value})
        else:
            super().__setattr__(name, value)

    @property
    def dim(self) -> int:
        return self.map.dim

    def settings(self, ngrid: int = 0) -> str:
        """The settings, the limits and `ngrid` bins of each axis, as text."""
        lines = [f"    {name} = {self._settings[name]}" for name in self.defaults]
        lines += [
            f"    axis {d}: {low:g} to {high:g}" for d, (low, high) in enumerate(self.map.region())
        ]
        return "\n".join(["Integrator Settings:", *lines, self.map.settings(ngrid)])

    def _problem(self, f: Callable[..., Any], adapts: bool) -> Problem:
        keys = {
            "method": "plus",
            "train": "first",
            "calls": self.neval,
            "iterations": self.nitn,
            "warmup_iterations": 0,
            "seed": random_seed(),
            "rtol": self.rtol or None,
            "atol": self.atol or None,
            "beta": min(self.beta, 1),
            "alpha": min(max(self.alpha, 0), LARGEST_ALPHA) if adapts else 0,
        }
        if adapts:
            keys["bins"] = min(max(self.neval // CALLS_PER_BIN, 2), MOST_BINS)
            if self.alpha == DEFAULT_ALPHA:  # the engine's own rule does better
                del keys["alpha"]
        function, batch = as_ours(f, self.uses_jac)
        if self._base.grid.shape[1] == 2 and not self.uses_jac:
            return Problem(function, job_keys(None, self._base.region(), keys), batch)

        def make_function(*arguments: Any) -> Function:
            mapped = _MappedFunction(*arguments)
            mapped.map, mapped.uses_jac = self._base, self.uses_jac
            return mapped

        keys = job_keys(None, [(0, 1)] * self.dim, keys)
        return Problem(function, keys, batch, make_function=make_function)

    def _keep_grid(self, result: Result) -> None:
        bins = ctypes.c_size_t()
        address = lib.vf_python_grid(result._handle, ctypes.byref(bins))
        edges = AdaptiveMap(
            view(address, self.dim, bins.value + 1), max(bins.value, self._base.ninc[0])
        )
        self.map.grid = self._base(edges.grid.T).T.copy()
        self._shown = self.map.grid.copy()
        self._trained = result

    def __call__(self, fcn: Callable[..., Any], **keywords: Any) -> Any:
        """Integrates `fcn` in `nitn` iterations of at most `neval` calls."""
        self.set(keywords)
        # A function that is given the Jacobian must get all of it, so the grid stands still.
        if self.uses_jac or not np.array_equal(self.map.grid, self._shown):
            self._start_from_map()
        adapts = self.adapt and not self.uses_jac
        problem = self._problem(fcn, adapts)
        assert problem.form
        if any(complex_flags(problem.form)):
            raise unsupported("complex values, which vegasfarm.integrate takes")
        steps: list[Step] = []

        def watch(so_far: int) -> bool:
            if lib.vf_result_iterations(so_far) > len(steps):
                steps.append(_step(so_far))
            return False

        processes = None if self.nproc == 1 else int(self.nproc or 0)
        is_first = not self._trained
        result = Local(problem, problem.keys, Means(processes=processes)).run(
            self._trained, watch=watch
        )
        if failure := result._failure():
            raise failure
        self.last_neval = result.iterations[-1]["calls"]
        if adapts:
            self._keep_grid(result)
        history = History(problem.form, steps, result.correlation, result.calls, _warnings(result))
        if not is_first:
            history.announce()
        return average(history)

    def random_batch(self, yield_hcube: bool = False, yield_y: bool = False) -> Iterator[Any]:
        """One iteration's points, in batches of (x, [y,] wgt[, hcube]). The sum of wgt * f(x)
        estimates the integral."""
        strata = max(int((self.neval / 2) ** (1 / self.dim) + 1e-9), 1)
        cubes = strata**self.dim
        each = max(self.neval // cubes, 2)
        generator = np.random.default_rng(random_seed())
        step = max(RANDOM_BATCH // each, 1)
        for first in range(0, cubes, step):
            hcube = np.repeat(np.arange(first, min(first + step, cubes)), each)
            corners = hcube[:, None] // strata ** np.arange(self.dim) % strata
            y = (corners + generator.random(corners.shape)) / strata
            weights = self.map.jac(y) / (cubes * each)
            yield (self.map(y), *[y] * yield_y, weights, *[hcube] * yield_hcube)

    def random(self, yield_hcube: bool = False, yield_y: bool = False) -> Iterator[Any]:
        """The same, one point at a time."""
        for batch in self.random_batch(yield_hcube, yield_y):
            yield from zip(*batch)


def _warnings(result: Result) -> list[IntegrationWarning]:
    """Here a tolerance only lets a call end early."""
    warnings = [each for each in result.warnings if each.code != "not_converged"]
    if result.correlation is None:
        message = "There are too many components to keep their correlations, which are taken as 0."
        warnings.append(IntegrationWarning("uncorrelated", message))
    return warnings
