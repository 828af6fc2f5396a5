"""What a histogram of an observable costs, and how efficiently events are unweighted."""

import argparse
import json
import resource
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import figures
from farm import BIN, SOURCE

PEAK = """
#include <math.h>
#include <stddef.h>
int vf_batch(size_t count, const double *x, double *f) {
    for (size_t i = 0; i < count; i++) {
        double square = 0;
        for (size_t axis = 0; axis < 4; axis++)
            square += (x[axis * count + i] - 0.5) * (x[axis * count + i] - 0.5);
        f[i] = exp(-20 * square);
        f[count + i] = sqrt(square);
    }
    return 0;
}
"""
FORMULA = "r = sqrt(sum(i=1:4, (x[i]-0.5)^2)); exp(-20*r^2)"
DRELL_YAN = SOURCE / "examples/drell_yan"


def vegasfarm(folder: Path, *arguments: object) -> Any:
    command = [str(word) for word in (BIN / "vegasfarm", *arguments, "--threads", 1, "--json")]
    return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout)


def cpu_seconds(folder: Path, *arguments: object) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    if vegasfarm(folder, "run", *arguments)["state"] != "done":
        raise SystemExit(f"this failed: {arguments}")
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def histograms(folder: Path, options: argparse.Namespace) -> None:
    compiler = ["cc", "-O2", "-shared", "-fPIC", "-xc", "-", "-lm", "-o"]
    for name, source in (("peak", PEAK), ("dy", (DRELL_YAN / "drell_yan.c").read_text())):
        subprocess.run([*compiler, f"{name}.so"], input=source, text=True, cwd=folder, check=True)
    job = json.loads((DRELL_YAN / "job.json").read_text())
    job |= {"plugin": "dy.so", "files": [str(DRELL_YAN / "partons.dat")]}
    (folder / "dy.json").write_text(json.dumps(job | {"histograms": None, "rtol": None}))
    jobs = {
        "Drell-Yan plugin": (("--job", "dy.json"), "pt:25:60"),
        "Gaussian plugin": (("--plugin", "peak.so", "x[4]=0:1", "--observable", "r"), "r:0.01:1"),
        "Gaussian formula": ((FORMULA, "x[4]=0:1"), "r:0.01:1"),
    }
    budget = ("--calls", options.calls, "--iterations", 5, "--warmup-iterations", 3)
    rows = []
    for name, (words, axis) in jobs.items():
        for method in ("plus", "sobol"):
            plain = partial(cpu_seconds, folder, *words, *budget, "--method", method)
            runs = {"none": plain} | {
                kind: partial(plain, "--histogram", f"h={axis}:1000{ending}")
                for kind, ending in (("even", ""), ("log", ":log"))
            }
            times = figures.interleave(runs, options.rounds)
            each = 1e9 * min(times["none"]) / (8 * options.calls)
            ratios = (figures.ratios(times[kind], times["none"]) for kind in ("even", "log"))
            rows.append([name, method, f"{each:.0f}", *map(figures.with_spread, ratios)])
    head = ["job", "method", "ns a call without", "even bins", "logarithmic bins"]
    figures.print_table("CPU time with a histogram of 1,000 bins, over that without", head, rows)


def events(folder: Path, options: argparse.Namespace) -> None:
    rows = []
    for case in json.loads((SOURCE / "tests/suite/hard.json").read_text()):
        if case["kind"] not in options.kinds:
            continue
        (folder / "job.json").write_text(json.dumps(case["job"]))
        samples = []
        for seed in range(1, options.seeds + 1):
            (folder / "job.vf").unlink(missing_ok=True)
            budget = ("--rtol", 1e-3, "--max-calls", 1e7, "--seed", seed)
            vegasfarm(folder, "run", "--job", "job.json", *budget, "--checkpoint", "job.vf")
            wanted = ("--count", options.events, "--unweighted", "-o", "/dev/null")
            samples.append(vegasfarm(folder, "sample", "job.vf", *wanted))
        efficiencies = [100 * sample["efficiency"] for sample in samples]
        repeats = [100 * sample["repeats"] / options.events for sample in samples]
        rows.append(
            [case["name"], figures.with_spread(efficiencies, 0), figures.with_spread(repeats)]
        )
    head = ["case", "efficiency, %", "repeats, % of events"]
    figures.print_table("Unweighted events after a run to 0.1%", head, rows)


def main() -> None:
    parts = {"histograms": histograms, "events": events}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--calls", type=int, default=1000000, help="in each of 8 iterations")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--events", type=int, default=10000)
    parser.add_argument("--kinds", nargs="+", default=["peaks"], help="of the suite's hard cases")
    options = figures.parse_with_parts(parser, list(parts))
    with tempfile.TemporaryDirectory() as folder:
        for part in options.parts:
            parts[part](Path(folder), options)


if __name__ == "__main__":
    main()
