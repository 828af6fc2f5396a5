"""Speed as ratios from interleaved runs: the median of the rounds, then the least and greatest."""

import argparse
import math
import os
import statistics
import time
from collections.abc import Callable
from functools import partial

import cases
import figures
import processes
import rivals
from cases import Case
from rivals import BUDGET, Job, Outcome

MOST_CALLS = 2e7  # of ours toward a tolerance
REPEATS = 5
SHORT_SECONDS = 0.02

# What is compared per call: the slower one's time over the faster one's.
COMPARISONS = [
    ("gsl", "auto"),
    ("gsl", "plus"),
    ("cuba", "plus"),
    ("vegas", "plus"),
    ("gsl", "avx2"),
    ("cuba", "avx2"),
    ("gsl", "callback"),
    ("plus", "sobol"),
]


def on_path(path: str, job: Job) -> Outcome:
    os.environ["VEGASFARM_SIMD"] = path
    try:
        return rivals.integrate(job)
    finally:
        del os.environ["VEGASFARM_SIMD"]


def contenders(case: Case, peers: list[str], with_avx2: bool) -> dict[str, Callable[[], Outcome]]:
    plus = rivals.job_of(case, method="plus", **BUDGET)
    runs: dict[str, Callable[[], Outcome]] = {
        "plus": partial(rivals.integrate, plus),
        "sobol": partial(rivals.integrate, plus | {"method": "sobol"}),
        "auto": partial(rivals.integrate, plus | {"method": "auto"}),
        "callback": partial(rivals.integrate, plus, case),
    }
    if with_avx2:
        runs["avx2"] = partial(on_path, "avx2", plus)
    return runs | {peer: partial(rivals.run_peer, peer, case, 1, BUDGET) for peer in peers}


def time_case(
    case: Case, runs: dict[str, Callable[[], Outcome]], options: argparse.Namespace
) -> dict[str, list[float]]:
    """Each one's nanoseconds a call in each round."""

    def nanoseconds(name: str) -> float:
        start = options.clock()
        outcome = runs[name]()
        seconds: float = options.clock() - start
        if case not in cases.HARD and abs(outcome.value / case.exact - 1) > 0.5:
            print(f"{name} gives {outcome.value} for {case.name}, which is {case.exact}")
        return 1e9 * seconds / outcome.calls

    return figures.interleave({name: partial(nanoseconds, name) for name in runs}, options.rounds)


def print_comparisons(times: dict[str, dict[str, list[float]]]) -> None:
    rows = []
    for slow, fast in COMPARISONS:
        if not all({slow, fast} <= set(row) for row in times.values()):
            continue
        by_case = {name: figures.ratios(row[slow], row[fast]) for name, row in times.items()}
        means = [statistics.geometric_mean(each) for each in zip(*by_case.values(), strict=True)]
        worst, name = min((statistics.median(each), name) for name, each in by_case.items())
        rows.append([f"{fast} / {slow}", figures.with_spread(means), f"{worst:.2f}", name])
    figures.print_table("Calls a second, as a ratio", ["", "geometric mean", "worst", "on"], rows)


def per_call(options: argparse.Namespace) -> None:
    peers = rivals.installed_peers(options.peers or "gsl,vegas,cuba")
    version = processes.output_of("vegasfarm", "--version")
    with_avx2 = "avx512" in version and "VEGASFARM_SIMD" not in os.environ
    chosen = cases.choose(options.cases or "suite")
    for run in contenders(chosen[0], peers, with_avx2).values():
        run()  # loads the libraries

    times = {
        case.name: time_case(case, contenders(case, peers, with_avx2), options) for case in chosen
    }
    rows = [
        [name, *(f"{statistics.median(each):.1f}" for each in row.values())]
        for name, row in times.items()
    ]
    title = f"Nanoseconds a call on one core: {version}. avx2 and callback run plus."
    figures.print_table(title, ["case", *times[chosen[0].name]], rows)
    print_comparisons(times)


def seconds_to_reach(run: Callable[[], Outcome], case: Case, rtol: float) -> float:
    """Infinity if the run does not truly get there. A short one is repeated. This is time on the
    clock, since a process's CPU time moves in whole ticks while it has a timer."""
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < SHORT_SECONDS:
        start = time.perf_counter()
        outcome = run()
        times.append(time.perf_counter() - start)
        if not rivals.has_reached(outcome, case, rtol):
            return math.inf
    return min(times)


def our_seconds(case: Case, rtol: float, as_code: bool, seeds: int) -> float:
    jobs = (rivals.job_of(case, rtol=rtol, seed=i + 1, max_calls=MOST_CALLS) for i in range(seeds))
    runs = (partial(rivals.integrate, job, case if as_code else None) for job in jobs)
    return statistics.median(seconds_to_reach(run, case, rtol) for run in runs)


def fastest_peer(case: Case, rtol: float, peers: list[str], patience: float) -> tuple[float, str]:
    best = (math.inf, "")
    for peer in peers:
        run = partial(rivals.run_peer, peer, case, 1, rivals.toward(rtol, 1e9))
        limit = min(patience, best[0] + 2 * SHORT_SECONDS)
        seconds = rivals.within(limit, partial(seconds_to_reach, run, case, rtol))
        best = min(best, (math.inf if seconds is None else seconds, peer))
    return best


def race(group: str, chosen: list[Case], peers: list[str], options: argparse.Namespace) -> None:
    rtol = 1e-3 if group == "hard" else 1e-6
    rows, races = [], []
    for case in chosen:
        theirs, peer = fastest_peer(case, rtol, peers, options.patience)
        ours = [our_seconds(case, rtol, as_code, options.seeds) for as_code in (True, False)]
        times = (f"{1e3 * each:.2f}" if each < math.inf else "-" for each in (*ours, theirs))
        rows.append([case.name, *times, peer if theirs < math.inf else ""])
        races.append((ours, theirs))
    head = ["case", "callback", "formula", "fastest peer", ""]
    figures.print_table(f"{group}: milliseconds to a true {rtol:g}", head, rows)
    for index, way in enumerate(head[1:3]):
        pairs = [(ours[index], theirs) for ours, theirs in races]
        both = [ours / theirs for ours, theirs in pairs if ours + theirs < math.inf]
        bounds = [ours / min(theirs, options.patience) for ours, theirs in pairs if ours < math.inf]
        lost = sum(theirs < ours == math.inf for ours, theirs in pairs)
        print(
            f"{way} / fastest peer: {statistics.geometric_mean(both or [math.nan]):.2f} on the "
            f"{len(both)} cases that both reach, and under "
            f"{statistics.geometric_mean(bounds or [math.nan]):.2f} on the {len(bounds)} that we "
            f"reach. Only a peer reaches {lost}."
        )


def to_tolerance(options: argparse.Namespace) -> None:
    peers = rivals.installed_peers(options.peers or "all")
    for peer in peers:
        rivals.run_peer(peer, cases.SUITE[0], 1, rivals.toward(0.5, 1e5))  # loads its libraries
    chosen = cases.choose(options.cases or "suite,hard")
    for group, members in cases.GROUPS.items():
        if some := [case for case in chosen if case in members]:
            race(group, some, peers, options)


def growth(options: argparse.Namespace) -> None:
    def seconds(calls: int, dims: int, components: int) -> float:
        values = ", ".join(f"s+{index}" for index in range(components))
        job = {
            "formula": f"s=exp(-sum(i=1:{dims}, (x[i]-0.4)^2)/{dims}); [{values}]",
            "variables": [f"x[{dims}]=0:1"],
            "method": "plus",
            "calls": calls,
            "warmup_iterations": 1,
            "iterations": 2,
        }
        start = options.clock()
        rivals.integrate(job)
        return float(options.clock() - start)

    steps = {
        "calls, 1e5 to 1e6": ((10**5, 4, 1), (10**6, 4, 1)),
        "calls, 1e6 to 1e7": ((10**6, 4, 1), (10**7, 4, 1)),
        "dimensions, 10 to 100": ((10**5, 10, 1), (10**5, 100, 1)),
        "dimensions, 100 to 1000": ((10**5, 100, 1), (10**5, 1000, 1)),
        "components, 100 to 1000": ((10**4, 4, 100), (10**4, 4, 1000)),
        "components, 1000 to 10000": ((10**4, 4, 1000), (10**4, 4, 10000)),
    }
    rows = []
    for name, (small, large) in steps.items():
        pair = {"small": partial(seconds, *small), "large": partial(seconds, *large)}
        measured = figures.interleave(pair, options.rounds)
        rows.append(
            [name, figures.with_spread(figures.ratios(measured["large"], measured["small"]))]
        )
    figures.print_table("Ten times the size", ["", "times the time"], rows)


def on_one_core(part: Callable[[argparse.Namespace], None], options: argparse.Namespace) -> None:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    part(options)
    os.sched_setaffinity(0, cores)


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "tolerance": partial(on_one_core, to_tolerance),
    "calls": partial(on_one_core, per_call),
    "growth": partial(on_one_core, growth),
    "parallel": lambda options: processes.parallel(options.rounds),
    "start": lambda options: processes.start_up(options.rounds),
    "memory": lambda _: processes.memory(),
}


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench speed", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="of interleaved runs (default 5)")
    parser.add_argument("--cases", help=f"{', '.join(cases.GROUPS)} or names, with commas")
    parser.add_argument("--peers", help=f"all, or any of {','.join(rivals.PEERS)}")
    parser.add_argument("--seeds", type=int, default=3, help="of ours to a tolerance (default 3)")
    parser.add_argument(
        "--patience",
        type=float,
        default=3.0,
        help="a peer's most seconds to a tolerance (default 3)",
    )
    parser.add_argument(
        "--cpu-time",
        dest="clock",
        action="store_const",
        const=time.process_time,
        default=time.perf_counter,
        help="for calls and growth on a busy machine",
    )
    options = figures.parse_with_parts(parser, list(PARTS))
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    main()
