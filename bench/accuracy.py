"""True errors, quoted errors, coverage and warnings over many seeds. Nothing here is timed."""

import argparse
import itertools
import os
import statistics
from collections import Counter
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
NEGLIGIBLE = 1e-10  # smaller errors count as this in comparisons
ROUNDING = 1e-13  # true errors below this say nothing about the quoted ones
TOLERANCES = ("0.01", "0.001", "1e-06")
MOST_CALLS = 2e7

LEGEND = f"""\
Errors are relative, and 'quoted' is their median. Coverage is the share within two quoted
errors; 'misled' is the share more than {FAR_OFF_ERRORS} off with no warning. Cases marked * have
infinite variance, and are left out of the least coverage. Against peers, errors below
{NEGLIGIBLE:g} count as that. Means are geometric."""


@dataclass
class Estimate:
    miss: float  # from the exact value; both are relative to it
    error: float
    warned: bool = False
    calls: float = 0
    method: str = ""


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
    def calls(self) -> float:
        return statistics.median(each.calls for each in self.estimates)

    @property
    def methods(self) -> str:
        counts = Counter(each.method for each in self.estimates).most_common(2)
        return ", ".join(f"{name} {count / len(self.estimates):.0%}" for name, count in counts)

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
    """One run of a method or peer: its total, or else each bin whose exact value is given. A
    method whose name ends in "()" gets the case as compiled code, like a plugin's."""
    if who in rivals.PEERS:
        outcome = rivals.run_peer(who, case, seed, settings)
    else:
        job = rivals.job_of(case, method=who.removesuffix("()"), seed=seed, **settings)
        outcome = rivals.integrate(job, case if who.endswith("()") else None)
    found = [(case.exact, outcome.value, outcome.error)]
    if bins:
        histogram = outcome.result["histograms"][0]
        found = list(zip(bins, histogram["values"], histogram["errors"], strict=True))
    warned = bool(outcome.result.get("warnings"))
    channels = "through" in outcome.result.get("choice", "")
    method = "channels" if channels else outcome.result.get("method", who)
    return [
        Estimate(value / exact - 1, error / abs(exact), warned, outcome.calls, method)
        for exact, value, error in found
    ]


@cache
def pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(len(os.sched_getaffinity(0)))


def sample(who: str, case: Case, settings: Job, seeds: range, bins: Sequence[float] = ()) -> Sample:
    runs = pool().map(partial(estimate, who, case, settings, list(bins)), seeds, chunksize=2)
    return Sample([each for run in runs for each in run])


def error_ratio(ours: float, theirs: float) -> float:
    return max(ours, NEGLIGIBLE) / max(theirs, NEGLIGIBLE)


@dataclass
class Row:
    case: Case
    sample: Sample
    best_peer: str = ""
    ratio: float | None = None  # of our figure to that peer's

    def cells(self) -> list[str]:
        each = self.sample
        return [
            self.case.name + ("" if self.case.finite_variance else "*"),
            f"{each.rms:.1e}",
            f"{each.quoted:.1e}",
            *(f"{share:.0%}" for share in (each.coverage, each.warned, each.misled)),
            f"{each.calls:.0f}",
            each.methods,
            self.best_peer,
            "" if self.ratio is None else f"{self.ratio:.3g}",
        ]


def by_group(rows: list[Row]) -> dict[str, list[Row]]:
    groups = {name: [r for r in rows if r.case in group] for name, group in cases.GROUPS.items()}
    return {name: group for name, group in groups.items() if group}


def report(title: str, rows: list[Row]) -> None:
    """A row for each case, then the sum of it all for each group of cases."""
    head = ["case", "RMS error", "quoted", "coverage", "warned", "misled", "calls", "methods"]
    head += ["best peer", "ratio"] if any(row.best_peer for row in rows) else []
    figures.print_table(title, head, [row.cells()[: len(head)] for row in rows])
    for name, group in by_group(rows).items():
        print(f"{name}: {'; '.join(summary(group))}.", flush=True)


def summary(rows: list[Row]) -> list[str]:
    samples = [row.sample for row in rows]
    finite = [row.sample.coverage for row in rows if row.case.finite_variance]
    smooth = [row.sample.warned for row in rows if row.case.smooth]
    loose = [each.quoted / each.rms for each in samples if each.rms > ROUNDING]
    ratios = [row.ratio for row in rows if row.ratio is not None]
    facts = [
        f"misled {statistics.fmean(each.misled for each in samples):.2%}",
        f"coverage {statistics.fmean(each.coverage for each in samples):.1%}",
    ]
    if finite:
        facts.append(f"least {min(finite):.1%}")
    if loose:
        facts.append(f"quoted / true error at most {max(loose):.2g}")
    if smooth:
        facts.append(f"warned on smooth cases {statistics.fmean(smooth):.1%}")
    if ratios:
        facts.append(f"ratio to the best peer {statistics.geometric_mean(ratios):.3g}")
    return facts


def beside_recorded_errors(case: Case, found: Sample) -> Row:
    peers = rivals.recorded_rms()[case.name]
    best = min(peers, key=peers.__getitem__)
    return Row(case, found, best, error_ratio(found.rms, peers[best]))


def report_each_peer(rows: list[Row]) -> None:
    recorded = rivals.recorded_rms()
    for name, group in by_group(rows).items():
        table = []
        for peer in sorted({peer for row in group for peer in recorded[row.case.name]}):
            ratios = {
                row.case.name: error_ratio(row.sample.rms, recorded[row.case.name][peer])
                for row in group
                if peer in recorded[row.case.name]
            }
            wins = [f"{case} ({ratio:.2g})" for case, ratio in ratios.items() if ratio > 1]
            mean = statistics.geometric_mean(ratios.values())
            table.append([peer, str(len(ratios)), f"{mean:.2g}", ", ".join(wins)])
        figures.print_table(name, ["peer", "cases", "our error / its", "where it wins"], table)


def at_full_budget(options: argparse.Namespace) -> None:
    chosen = cases.choose(options.cases)
    for peer in rivals.installed_peers(options.peers):
        rows = [Row(case, sample(peer, case, BUDGET, options.seeds)) for case in chosen]
        report(f"{peer}, {len(options.seeds)} seeds", rows)
    for method in options.methods:
        rows = [
            beside_recorded_errors(case, sample(method, case, BUDGET, options.seeds))
            for case in chosen
        ]
        report(f"{method}, 5 + 10 iterations of 100,000 calls, {len(options.seeds)} seeds", rows)
        report_each_peer(rows)


def in_fewest_calls(options: argparse.Namespace) -> None:
    """Compiled code to a tolerance, on the cases where one of Cuba's routines truly reaches it."""
    recorded = rivals.recorded("tolerance")
    tolerances = [str(options.rtol)] if options.rtol else TOLERANCES
    for method, rtol in itertools.product(options.methods, tolerances):
        rows = []
        for case in cases.choose(options.cases):
            peers = recorded.get(case.name, {}).get(rtol, {})
            if not peers and float(rtol) < float(TOLERANCES[0 if case in cases.HARD else 1]):
                continue
            settings = {"rtol": float(rtol), "max_calls": MOST_CALLS}
            found = sample(f"{method}()", case, settings, options.seeds)
            best = min(peers, key=peers.__getitem__, default="")
            rows.append(Row(case, found, best, found.calls / peers[best] if best else None))
        report(f"{method}, calls to an rtol of {rtol}, {len(options.seeds)} seeds", rows)


def for_each_method(title: str, settings: Job, options: argparse.Namespace) -> None:
    for method in options.methods:
        rows = [
            Row(case, sample(method, case, settings, options.seeds))
            for case in cases.choose(options.cases)
        ]
        report(f"{method}, {title}, {len(options.seeds)} seeds", rows)


def at_few_calls(options: argparse.Namespace) -> None:
    for_each_method("5 + 10 iterations of 1,000 calls", BUDGET | {"calls": 1000}, options)


def at_tolerance(options: argparse.Namespace) -> None:
    """Asks for what a pilot run reached, since a tolerance that is met at once tests nothing."""
    chosen = cases.choose(options.cases)
    for method in options.methods:
        rows = []
        for case in chosen:
            rtol = options.rtol or estimate(method, case, BUDGET, [], PILOT_SEED)[0].error
            settings = {"rtol": max(rtol, NEGLIGIBLE), "max_calls": MOST_CALLS}
            rows.append(Row(case, sample(method, case, settings, options.seeds)))
        report(f"{method}, to a tolerance, {len(options.seeds)} seeds", rows)


def in_bins(options: argparse.Namespace) -> None:
    for method in options.methods:
        rows = []
        for each in cases.HISTOGRAMS:
            settings = BUDGET | {
                "histograms": [f"h={each.coordinate}:{each.low}:{each.high}:{each.bins}"]
            }
            case = cases.BY_NAME[each.case]
            rows.append(Row(case, sample(method, case, settings, options.seeds, each.exact_bins())))
        report(f"{method}, histogram bins, {len(options.seeds)} seeds", rows)


PARTS = {
    "budget": at_full_budget,
    "calls": in_fewest_calls,
    "few": at_few_calls,
    "tolerance": at_tolerance,
    "bins": in_bins,
}


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench accuracy", description=__doc__)
    parser.add_argument("--seeds", type=int, default=64, help="default: %(default)s")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--methods", default="auto", help="with commas (default: %(default)s)")
    parser.add_argument(
        "--peers", default="", help=f"to run anew: all, or any of {','.join(rivals.PEERS)}"
    )
    parser.add_argument("--cases", default=",".join(cases.GROUPS), help="or names, with commas")
    parser.add_argument("--rtol", type=float, help="the one tolerance of 'calls' and 'tolerance'")
    options = figures.parse_with_parts(parser, list(PARTS))
    options.seeds = range(options.first_seed, options.first_seed + options.seeds)
    options.methods = options.methods.split(",")

    print(LEGEND)
    for part in options.parts:
        PARTS[part](options)


if __name__ == "__main__":
    main()
