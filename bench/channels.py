"""The integrals with structure off the axes: true errors, coverage and channels over many seeds."""

import argparse
import json
import math
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import cases
import figures
import rivals
from rivals import BUDGET, Job

SETS = ("hard", "hard_second", "lepage")
POOR_ERROR = 3e-3
FAR_OFF_ERRORS = 5


@dataclass
class Run:
    miss: float  # from the exact value; both are relative to it
    error: float
    warned: bool
    channels: int


def two_wide_peaks(dims: int) -> tuple[str, Job, float]:
    peaks = (f"exp(-sum(i=1:{dims},(x[i]-{third}/3)^2)/0.2^2)" for third in (1, 2))
    job: Job = {"formula": "+".join(peaks), "variables": [f"x[{dims}]=0:1"]}
    return f"two-peaks-{dims}d", job, 2 * cases.gaussian(25, 1 / 3) ** dims


def read_set(name: str) -> list[tuple[str, Job, float]]:
    if name == "lepage":
        return [two_wide_peaks(8), two_wide_peaks(16)]
    entries = json.loads((cases.SUITE_FOLDER / f"{name}.json").read_text())
    return [(entry["name"], entry["job"], entry["exact"]) for entry in entries]


def run(job: Job, exact: float, seed: int) -> Run:
    outcome = rivals.integrate(job | BUDGET | {"seed": seed})
    result = outcome.result
    miss, error = outcome.value / exact - 1, outcome.error / abs(exact)
    return Run(miss, error, bool(result["warnings"]), len(result["channels"]))


def shares(runs: list[Run]) -> list[str]:
    """Within two errors, warned, and far off with no warning."""
    found = (
        [abs(each.miss) <= 2 * each.error for each in runs],
        [each.warned for each in runs],
        [abs(each.miss) > FAR_OFF_ERRORS * each.error and not each.warned for each in runs],
    )
    return [f"{statistics.fmean(flags):.1%}" for flags in found]


def report(name: str, options: argparse.Namespace, pool: ProcessPoolExecutor) -> None:
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    rows, errors, everything = [], [], []
    for case, job, exact in read_set(name):
        if not case.startswith(tuple(options.cases.split(","))):
            continue
        runs = list(pool.map(partial(run, job, exact), seeds))
        everything += runs
        errors.append(figures.root_mean_square(each.miss for each in runs))
        quoted = statistics.median(each.error for each in runs)
        channels = statistics.median_low(each.channels for each in runs)
        rows.append([case, f"{errors[-1]:.1e}", f"{quoted:.1e}", *shares(runs), str(channels)])
    if not rows:
        return
    mean = math.exp(statistics.fmean(map(math.log, errors)))
    rows.append(["all", f"{mean:.1e}", "", *shares(everything), ""])
    head = ["case", "RMS error", "quoted", "coverage", "warned", "misled", "channels"]
    figures.print_table(f"{name}, {options.seeds} seeds", head, rows)
    poor = sum(error > POOR_ERROR for error in errors)
    print(f"{poor} of {len(errors)} cases have a true error above {POOR_ERROR}.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS, help=f"of {', '.join(SETS)}")
    parser.add_argument("--cases", default="", help="the beginnings of names, with commas between")
    parser.add_argument("--seeds", type=int, default=64)
    parser.add_argument("--first-seed", type=int, default=1)
    options = parser.parse_args()
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for name in options.sets:
            report(name, options, pool)


if __name__ == "__main__":
    main()
