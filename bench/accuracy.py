"""True errors, quoted errors, coverage and warnings over many seeds. Nothing here is timed."""

import argparse
import os
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

import cases
import figures
import rivals
from cases import Case
from rivals import BUDGET, Job

FAR_OFF_ERRORS = 5
PILOT_SEED = 0

LEGEND = f"""\
Errors are relative, and 'quoted' is their median. Coverage is the share within two quoted
errors; 'misled' is the share more than {FAR_OFF_ERRORS} off with no warning. Cases marked * have
infinite variance, and are left out of overall coverage and of the worst ratio."""


@dataclass
class Estimate:
    miss: float  # from the exact value; both are relative to it
    error: float
    warned: bool = False
    calls: float = 0
    sobol: bool = False


@dataclass
class Sample:
    estimates: list[Estimate]

    def share(self, holds: Callable[[Estimate], bool]) -> float:
        return statistics.fmean(map(holds, self.estimates))

    @property
    def rms(self) -> float:
        return figures.root_mean_square(each.miss for each in self.estimates)

    @property
    def quoted(self) -> float:
        return statistics.median(each.error for each in self.estimates)

    @property
    def coverage(self) -> float:
        return self.share(lambda each: abs(each.miss) <= 2 * each.error)

    @property
    def warned(self) -> float:
        return self.share(lambda each: each.warned)

    @property
    def misled(self) -> float:
        return self.share(
            lambda each: abs(each.miss) > FAR_OFF_ERRORS * each.error and not each.warned
        )


def estimate(who: str, case: Case, settings: Job, bins: list[float], seed: int) -> list[Estimate]:
    """One run of a method or peer: its total, or else each bin whose exact value is given."""
    if who in rivals.PEERS:
        outcome = rivals.run_peer(who, case, seed, settings)
    else:
        outcome = rivals.integrate(rivals.job_of(case, method=who, seed=seed, **settings))
    found = [(case.exact, outcome.value, outcome.error)]
    if bins:
        histogram = outcome.result["histograms"][0]
        found = list(zip(bins, histogram["values"], histogram["errors"], strict=True))
    warned, sobol = bool(outcome.result.get("warnings")), outcome.result.get("method") == "sobol"
    return [
        Estimate(value / exact - 1, error / abs(exact), warned, outcome.calls, sobol)
        for exact, value, error in found
    ]


@cache
def pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(len(os.sched_getaffinity(0)))


def sample(who: str, case: Case, settings: Job, seeds: range, bins: Sequence[float] = ()) -> Sample:
    runs = pool().map(partial(estimate, who, case, settings, list(bins)), seeds, chunksize=2)
    return Sample([each for run in runs for each in run])


def report(
    title: str, chosen: list[Case], samples: list[Sample], best: dict[str, float] | None = None
) -> None:
    """A row for each case, then the sum of it all for the suite and for the held-out cases."""
    best = best or {}
    head = [
        "case",
        "RMS error",
        "quoted",
        "coverage",
        "warned",
        "misled",
        "sobol",
        "calls",
        "/ best peer",
    ]
    rows = [
        [
            case.name + ("" if case.finite_variance else "*"),
            f"{each.rms:.2e}",
            f"{each.quoted:.2e}",
            *(f"{share:.1%}" for share in (each.coverage, each.warned, each.misled)),
            f"{each.share(lambda one: one.sobol):.0%}",
            f"{statistics.median(one.calls for one in each.estimates):.2g}",
            f"{each.rms / best[case.name]:.3f}" if case.name in best else "",
        ]
        for case, each in zip(chosen, samples, strict=True)
    ]
    columns = len(head) if best else -1
    figures.print_table(title, head[:columns], [row[:columns] for row in rows])
    for name, group in (("Suite", cases.SUITE), ("Held out", cases.HELD_OUT)):
        pairs = [pair for pair in zip(chosen, samples, strict=True) if pair[0] in group]
        if pairs:
            print(f"{name}: {'; '.join(summary(pairs, best))}.", flush=True)


def summary(pairs: list[tuple[Case, Sample]], best: dict[str, float]) -> list[str]:
    finite = [(case, each) for case, each in pairs if case.finite_variance]
    smooth = [each.warned for case, each in pairs if case.smooth]
    facts = [f"misled {statistics.fmean(each.misled for _, each in pairs):.2%}"]
    if smooth:
        facts.append(f"warned on smooth cases {statistics.fmean(smooth):.1%}")
    if finite:
        coverages = [each.coverage for _, each in finite]
        facts.append(f"coverage {statistics.fmean(coverages):.1%}, least {min(coverages):.1%}")
    if finite and all(case.name in best for case, _ in pairs):
        mean = statistics.geometric_mean(each.rms / best[case.name] for case, each in pairs)
        worst = max(each.rms / best[case.name] for case, each in finite)
        facts.append(f"RMS error / best peer's {mean:.3f}, worst {worst:.2f}")
    return facts


def at_full_budget(options: argparse.Namespace) -> None:
    """For the suite the best peer is the recorded one; for other cases, the best of those run."""
    chosen = cases.choose(options.cases)
    recorded = {name: min(row.values()) for name, row in rivals.recorded_rms().items()}
    best = dict(recorded)
    for peer in rivals.installed_peers(options.peers):
        samples = [sample(peer, case, BUDGET, options.peer_seeds) for case in chosen]
        report(f"{peer}, {len(options.peer_seeds)} seeds", chosen, samples, recorded)
        for case, each in zip(chosen, samples, strict=True):
            if case.name not in recorded:
                best[case.name] = min(each.rms, best.get(case.name, each.rms))
    for_each_method("5 + 10 iterations of 100,000 calls", BUDGET, options, best)


def for_each_method(
    title: str, settings: Job, options: argparse.Namespace, best: dict[str, float] | None = None
) -> None:
    chosen = cases.choose(options.cases)
    for method in options.methods:
        samples = [sample(method, case, settings, options.seeds) for case in chosen]
        report(f"{method}, {title}, {len(options.seeds)} seeds", chosen, samples, best)


def at_few_calls(options: argparse.Namespace) -> None:
    for_each_method("5 + 10 iterations of 1,000 calls", BUDGET | {"calls": 1000}, options)


def at_tolerance(options: argparse.Namespace) -> None:
    """Asks for what a pilot run reached, since a tolerance that is met at once tests nothing."""
    chosen = cases.choose(options.cases)
    for method in options.methods:
        samples = []
        for case in chosen:
            rtol = options.rtol or estimate(method, case, BUDGET, [], PILOT_SEED)[0].error
            samples.append(sample(method, case, {"rtol": rtol, "max_calls": 2e7}, options.seeds))
        report(f"{method}, to a tolerance, {len(options.seeds)} seeds", chosen, samples)


def in_bins(options: argparse.Namespace) -> None:
    for method in options.methods:
        chosen, samples = [], []
        for each in cases.HISTOGRAMS:
            settings = BUDGET | {
                "histograms": [f"h={each.coordinate}:{each.low}:{each.high}:{each.bins}"]
            }
            chosen.append(cases.BY_NAME[each.case])
            samples.append(sample(method, chosen[-1], settings, options.seeds, each.exact_bins()))
        report(f"{method}, histogram bins, {len(options.seeds)} seeds", chosen, samples)


PARTS = {"budget": at_full_budget, "few": at_few_calls, "tolerance": at_tolerance, "bins": in_bins}


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench accuracy", description=__doc__)
    parser.add_argument("--seeds", type=int, default=256, help="for our methods (default 256)")
    parser.add_argument("--peer-seeds", type=int, help="for the peers (default: as --seeds)")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--methods", default="classic,plus,sobol,auto", help="default: %(default)s")
    parser.add_argument(
        "--peers", default=",".join(rivals.PEERS), help="default: %(default)s; '' for none"
    )
    parser.add_argument("--cases", default="suite,held-out", help="or names, with commas")
    parser.add_argument("--rtol", type=float, help="default: what 1.5e6 calls reach on each case")
    options = figures.parse_with_parts(parser, list(PARTS))
    first = options.first_seed
    options.peer_seeds = range(first, first + (options.peer_seeds or options.seeds))
    options.seeds = range(first, first + options.seeds)
    options.methods = options.methods.split(",")

    print(LEGEND)
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    main()
