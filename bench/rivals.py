"""Runs one case through vegasfarm's library or through a peer, on one thread."""

import contextlib
import ctypes
import json
import multiprocessing
import os
import signal
from collections.abc import Callable
from ctypes import c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from cases import SUITE_FOLDER, Case

BUILD = Path(os.environ["VEGASFARM_BUILD"])
CUBA = ("cuhre", "divonne", "cuba_sobol", "cuba", "suave")
PEERS = (*CUBA, "qmc_korobov", "qmc_baker", "gsl", "vegas")

# The budget at which the peers' figures were recorded.
BUDGET = {"calls": 100_000, "warmup_iterations": 5, "iterations": 10}

Job = dict[str, Any]
Result = TypeVar("Result")


@dataclass
class Outcome:
    value: float
    error: float
    calls: float
    result: dict[str, Any] = field(default_factory=dict)  # vegasfarm's, in full


@cache
def compiled() -> ctypes.CDLL:
    return ctypes.CDLL(str(BUILD / "bench" / "peers.so"))


@cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(BUILD / "lib" / "libvegasfarm.so"))
    for function in (loaded.vf_job_new, loaded.vf_integrate, loaded.vf_result_json):
        function.restype = c_void_p
    return loaded


def job_of(case: Case, **options: Any) -> Job:
    return {"formula": case.formula, "variables": case.variables, **options}


def integrate(job: Job, callback: Case | None = None) -> Outcome:
    """Runs a job; with `callback`, that case's C function takes the formula's place."""
    vf = library()
    handle = c_void_p(vf.vf_job_new())
    keys = {key: value for key, value in job.items() if key != "formula" or not callback}
    vf.vf_job_parse(handle, json.dumps(keys).encode())
    vf.vf_job_set_threads(handle, 1)
    if callback:
        vf.vf_job_set_function(handle, compiled()[f"{callback.symbol}_vegasfarm"], None)
    ended = c_void_p(vf.vf_integrate(handle))
    text = c_char_p(vf.vf_result_json(ended))
    result = json.loads(text.value or b"")
    ctypes.CDLL(None).free(text)
    vf.vf_result_free(ended)
    vf.vf_job_free(handle)
    if result["state"] != "done":
        raise RuntimeError(f"{job}: {result['failure']['message']}")
    return Outcome(result["value"], result["error"], result["calls"], result)


class Trial(ctypes.Structure):
    """As in peers/peers.h."""

    _fields_ = (
        ("integrand", c_void_p),
        *((name, c_int) for name in ("dims", "seed", "calls", "warmup_iterations", "iterations")),
        *((name, c_double) for name in ("rtol", "value", "error", "calls_made")),
    )


def run_compiled_peer(peer: str, case: Case, seed: int, budget: Job) -> Outcome:
    entry = "cuba" if peer in CUBA else "gsl"
    integrand = ctypes.cast(compiled()[f"{case.symbol}_{entry}"], c_void_p)
    trial = Trial(integrand, len(case.variables), seed, **budget)
    run = compiled()[f"run_{peer}"]
    run.restype = c_bool
    if not run(ctypes.byref(trial)):
        raise RuntimeError(f"{peer} failed on {case.name}")
    return Outcome(trial.value, trial.error, trial.calls_made)


def run_lepage(case: Case, seed: int, budget: Job) -> Outcome:
    import numpy
    import vegas

    batch = compiled()[f"{case.symbol}_vegas"]
    batch.argtypes = (c_size_t, c_void_p, c_void_p)
    calls = 0

    def integrand(points: Any) -> Any:
        nonlocal calls
        points = numpy.ascontiguousarray(points)
        values = numpy.empty(len(points))
        batch(len(points), points.ctypes.data, values.ctypes.data)
        calls += len(points)
        return values

    generator = numpy.random.default_rng(seed).random
    cube = [(0, 1)] * len(case.variables)
    integrator = vegas.Integrator(cube, neval=budget["calls"], ran_array_generator=generator)
    integrator(vegas.lbatchintegrand(integrand), nitn=budget["warmup_iterations"])
    result = integrator(
        vegas.lbatchintegrand(integrand), nitn=budget["iterations"], rtol=budget.get("rtol", 0)
    )
    return Outcome(result.mean, result.sdev, calls)


def run_peer(peer: str, case: Case, seed: int, budget: Job) -> Outcome:
    if peer == "vegas":
        return run_lepage(case, seed, budget)
    return run_compiled_peer(peer, case, seed, budget)


def within(seconds: float, task: Callable[[], Result]) -> Result | None:
    """Runs a task in a child process. None if it takes more CPU time than that, or fails: Cuba
    crashes on some cases."""
    reader, writer = multiprocessing.Pipe(duplex=False)

    def work() -> None:
        signal.setitimer(signal.ITIMER_PROF, seconds)
        with contextlib.suppress(RuntimeError):
            writer.send(task())

    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    writer.close()
    try:
        result: Result | None = reader.recv()
    except EOFError:
        result = None
    child.join()
    return result


def toward(rtol: float, most_calls: float) -> Job:
    """A peer's budget for reaching a tolerance."""
    return BUDGET | {"rtol": rtol, "iterations": int(most_calls / BUDGET["calls"])}


def has_reached(outcome: Outcome, case: Case, rtol: float) -> bool:
    """Whether it claims the tolerance, and its true error is within three times that."""
    claims = outcome.error <= rtol * abs(outcome.value)
    return claims and abs(outcome.value / case.exact - 1) <= 3 * rtol


def installed_peers(wanted: str) -> list[str]:
    """Those of "all", or of a list such as "gsl,cuba", that can run here. It says which cannot."""
    peers = []
    for peer in PEERS if wanted == "all" else filter(None, wanted.split(",")):
        if peer not in PEERS:
            raise SystemExit(f"no peer is called {peer}; there are {', '.join(PEERS)}")
        if find_spec(peer) if peer == "vegas" else hasattr(compiled(), f"run_{peer}"):
            peers.append(peer)
        else:
            print(f"{peer} is not installed, and is left out.")
    return peers


@cache
def recorded(kind: str) -> dict[str, Any]:
    """By case, the peers' figures of a kind: "peers" or "tolerance"."""
    files = (SUITE_FOLDER / f"{prefix}{kind}.json" for prefix in ("", "second_", "held_out_"))
    return {name: row for file in files for name, row in json.loads(file.read_text()).items()}


def recorded_rms() -> dict[str, dict[str, float]]:
    """By case and peer: the relative RMS error at BUDGET."""
    return {
        case: {peer: figures["rms"] for peer, figures in row.items()}
        for case, row in recorded("peers").items()
    }
