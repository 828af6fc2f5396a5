"""Speed as ratios from interleaved runs: the median of the rounds, then the least and greatest."""

import argparse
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

# What is compared per call: the slower one's time over the faster one's.
COMPARISONS = [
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
) -> tuple[dict[str, list[float]], dict[str, float]]:
    """Each one's nanoseconds a call in each round, and its calls in a run."""
    calls = {}

    def nanoseconds(name: str) -> float:
        start = options.clock()
        outcome = runs[name]()
        seconds: float = options.clock() - start
        if abs(outcome.value / case.exact - 1) > 0.5:
            print(f"{name} gives {outcome.value} for {case.name}, which is {case.exact}")
        calls[name] = outcome.calls
        return 1e9 * seconds / outcome.calls

    return figures.interleave(
        {name: partial(nanoseconds, name) for name in runs}, options.rounds
    ), calls


def gain_in_time_to_answer(case: Case, seconds: dict[str, float], seeds: int) -> float:
    """The best peer's seconds times squared RMS error, over that of auto."""
    jobs = (rivals.job_of(case, seed=seed, **BUDGET) for seed in range(1, seeds + 1))
    ours = figures.root_mean_square(rivals.integrate(job).value / case.exact - 1 for job in jobs)
    theirs = rivals.recorded_rms()[case.name]
    best = min(seconds[peer] * rms**2 for peer, rms in theirs.items() if peer in seconds)
    return best / (seconds["auto"] * ours**2)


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
    peers = rivals.installed_peers(options.peers)
    version = processes.output_of("vegasfarm", "--version")
    with_avx2 = "avx512" in version and "VEGASFARM_SIMD" not in os.environ
    chosen = cases.choose(options.cases)
    for run in contenders(chosen[0], peers, with_avx2).values():
        run()  # loads the libraries

    times, gains, rows = {}, [], []
    for case in chosen:
        times[case.name], calls = time_case(case, contenders(case, peers, with_avx2), options)
        medians = {name: statistics.median(each) for name, each in times[case.name].items()}
        gain = ""
        if peers and options.seeds and case in cases.SUITE:
            seconds = {name: median * calls[name] for name, median in medians.items()}
            gains.append(gain_in_time_to_answer(case, seconds, options.seeds))
            gain = f"{gains[-1]:.1f}"
        rows.append([case.name, *(f"{median:.1f}" for median in medians.values()), gain])

    title = f"Nanoseconds a call on one core: {version}. avx2 and callback run plus."
    figures.print_table(title, ["case", *times[chosen[0].name], "gain"], rows)
    print_comparisons(times)
    if gains:
        print(
            f"\nGain: seconds x RMS error^2 of the best of {', '.join(peers)}, over that of auto."
        )
        print(f"Its geometric mean is {statistics.geometric_mean(gains):.1f}.")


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
    "calls": partial(on_one_core, per_call),
    "growth": partial(on_one_core, growth),
    "parallel": lambda options: processes.parallel(options.rounds),
    "start": lambda options: processes.start_up(options.rounds),
    "memory": lambda _: processes.memory(),
}


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench speed", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="of interleaved runs (default 5)")
    parser.add_argument("--cases", default="suite", help="suite, held-out, or names, with commas")
    parser.add_argument("--peers", default=",".join(rivals.PEERS), help="default: %(default)s")
    parser.add_argument("--seeds", type=int, default=32, help="for auto's RMS error (default 32)")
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
