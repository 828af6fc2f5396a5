"""The Python package beside Lepage's vegas: the median of the rounds, with their range."""

import argparse
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
import vegas

import figures

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "python"))
import vegasfarm

DIMS = 8
LIMITS = DIMS * [(0, 1)]
CALLS, WARMUP, ITERATIONS = 100_000, 5, 10
SLOW_SECONDS, SLOW_CALLS = 100e-6, 2000
PARTS = ["calls", "processes"]


def gaussian(x: Any) -> Any:
    return np.exp(-10 * ((x - 0.5) ** 2).sum(axis=0))


def gaussian_at_point(x: Any) -> float:
    total = 0.0
    for axis in range(DIMS):
        total += (x[axis] - 0.5) ** 2
    return math.exp(-10 * total)


compiled = numba.njit(gaussian_at_point)


@numba.njit  # type: ignore[untyped-decorator]
def compiled_batch(x: Any) -> Any:
    values = np.empty(len(x))
    for i in range(len(x)):
        values[i] = compiled(x[i])
    return values


def ours(f: Any, **keys: Any) -> int:
    budget: dict[str, Any] = {"calls": CALLS, "iterations": ITERATIONS, "warmup_iterations": WARMUP}
    return vegasfarm.integrate(f, LIMITS, progress=False, **budget | keys).calls


def theirs(f: Any) -> int:
    integrator = vegas.Integrator(LIMITS, neval=CALLS)
    return int(integrator(f, nitn=WARMUP).sum_neval + integrator(f, nitn=ITERATIONS).sum_neval)


def nanoseconds(run: Callable[[], int], clock: Callable[[], float]) -> float:
    start = clock()
    calls = run()
    return 1e9 * (clock() - start) / calls


def compare_calls(rounds: int) -> None:
    """In CPU time. vegas gets each kind of function in the form that is quickest for it."""
    c_function = numba.cfunc("float64(CPointer(float64))")(gaussian_at_point)
    kinds = {
        "NumPy": (gaussian, vegas.RBatchIntegrand(gaussian)),
        "numba.njit": (compiled, vegas.LBatchIntegrand(compiled_batch)),
        "numba.cfunc": (c_function, vegas.LBatchIntegrand(compiled_batch)),
    }
    rows = []
    for kind, (own, other) in kinds.items():
        runs = {
            "vegas": partial(theirs, other),
            "plus": partial(ours, own, method="plus"),
            "auto": partial(ours, own),
        }
        for run in runs.values():
            run()  # Numba compiles
        timers = {name: partial(nanoseconds, run, time.process_time) for name, run in runs.items()}
        times = figures.interleave(timers, rounds)
        gains = [figures.ratios(times["vegas"], times[name]) for name in ("plus", "auto")]
        rows.append(
            [kind, figures.with_spread(times["vegas"], 0), *map(figures.with_spread, gains)]
        )
    head = ["", "vegas, ns a call", "plus / vegas", "auto / vegas"]
    figures.print_table(f"Calls a second in {DIMS} dimensions, on one core", head, rows)


def slow(x: Any) -> float:
    end = time.thread_time() + SLOW_SECONDS
    while time.thread_time() < end:
        pass
    return gaussian_at_point(x)


def compare_processes(rounds: int) -> None:
    run = partial(ours, slow, batch=False, calls=SLOW_CALLS)
    runs = {"one": run, "two": partial(run, processes=2)}
    timers = {name: partial(nanoseconds, each, time.perf_counter) for name, each in runs.items()}
    times = figures.interleave(timers, rounds)
    rows = [
        ["two processes / one", figures.with_spread(figures.ratios(times["one"], times["two"]))]
    ]
    figures.print_table("Calls a second, at 100 µs a point", ["", "ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    options = figures.parse_with_parts(parser, PARTS)
    if "calls" in options.parts:
        compare_calls(options.rounds)
    if "processes" in options.parts:
        compare_processes(options.rounds)


if __name__ == "__main__":
    main()
