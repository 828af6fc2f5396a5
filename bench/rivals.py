"""Runs one case through vegasfarm's library or through a peer, on one thread."""

import ctypes
import json
import os
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cases import SUITE_FOLDER, Case

BUILD = Path(os.environ["VEGASFARM_BUILD"])
PEERS = ("gsl", "vegas", "cuba")  # that can be run here; others have recorded figures

# The budget at which the peers' figures were recorded.
BUDGET = {"calls": 100_000, "warmup_iterations": 5, "iterations": 10}

Job = dict[str, Any]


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
        *((name, POINTER(c_double)) for name in ("low", "high")),
        *((name, c_int) for name in ("dims", "seed", "calls", "warmup_iterations", "iterations")),
        *((name, c_double) for name in ("value", "error", "calls_made")),
    )


def run_compiled_peer(peer: str, case: Case, seed: int, budget: Job) -> Outcome:
    dims = len(case.limits)
    low, high = ((c_double * dims)(*side) for side in zip(*case.limits, strict=True))
    integrand = ctypes.cast(compiled()[f"{case.symbol}_{peer}"], c_void_p)
    trial = Trial(integrand, low, high, dims, seed, **budget)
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
    integrator = vegas.Integrator(case.limits, neval=budget["calls"], ran_array_generator=generator)
    integrator(vegas.lbatchintegrand(integrand), nitn=budget["warmup_iterations"])
    result = integrator(vegas.lbatchintegrand(integrand), nitn=budget["iterations"])
    return Outcome(result.mean, result.sdev, calls)


def run_peer(peer: str, case: Case, seed: int, budget: Job) -> Outcome:
    if peer == "vegas":
        return run_lepage(case, seed, budget)
    return run_compiled_peer(peer, case, seed, budget)


def installed_peers(wanted: str) -> list[str]:
    """Those of a list such as "gsl,cuba" that can run here. It says which cannot."""
    peers = []
    for peer in filter(None, wanted.split(",")):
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
    files = (SUITE_FOLDER / f"{prefix}{kind}.json" for prefix in ("", "held_out_"))
    return {name: row for file in files for name, row in json.loads(file.read_text()).items()}


def recorded_rms() -> dict[str, dict[str, float]]:
    """By case and peer: the relative RMS error at BUDGET."""
    return {
        case: {peer: figures["rms"] for peer, figures in row.items()}
        for case, row in recorded("peers").items()
    }
