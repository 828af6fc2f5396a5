"""Prints the peers' figures for some cases as JSON, in the form that tests/suite has them."""

import argparse
import json
import math
import statistics
from functools import partial
from typing import Any

import cases
import figures
import rivals
from accuracy import TOLERANCES
from cases import Case

PATIENCE = 10  # seconds for a run
MOST_CALLS = 3e6
SAME_FOR_ALL_SEEDS = ("cuhre", "cuba_sobol")
ROUTINES = {"vegas": "cuba_sobol", "suave": "suave", "divonne": "divonne", "cuhre": "cuhre"}


def errors(case: Case, peers: list[str], seeds: int) -> dict[str, Any]:
    """At the standard budget. A peer that fails on a case is left out."""
    row = {}
    for peer in peers:
        runs = 1 if peer in SAME_FOR_ALL_SEEDS else seeds
        tasks = (partial(rivals.run_peer, peer, case, i + 1, rivals.BUDGET) for i in range(runs))
        outcomes = (rivals.within(PATIENCE, task) for task in tasks)
        found = [each for each in outcomes if each and math.isfinite(each.value + each.error)]
        if len(found) == runs:
            rms = figures.root_mean_square(each.value / case.exact - 1 for each in found)
            quoted = statistics.median(abs(each.error / case.exact) for each in found)
            row[peer] = {
                "rms": float(f"{rms:.3g}"),
                "reported": float(f"{quoted:.3g}"),
                "runs": runs,
            }
    return row


def calls(case: Case, peers: list[str]) -> dict[str, Any]:
    """Of those of Cuba's routines that truly reach each tolerance, with its default seed."""
    row: dict[str, Any] = {}
    hopeful = {name: peer for name, peer in ROUTINES.items() if peer in peers}
    for rtol in TOLERANCES:
        row[rtol] = {}
        for name, peer in list(hopeful.items()):
            budget = rivals.toward(float(rtol), MOST_CALLS)
            outcome = rivals.within(PATIENCE / 5, partial(rivals.run_peer, peer, case, 1, budget))
            if not outcome or outcome.calls >= MOST_CALLS:
                del hopeful[name]
            elif rivals.has_reached(outcome, case, float(rtol)):
                row[rtol][name] = int(outcome.calls)
    return row


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench record", description=__doc__)
    parser.add_argument("kind", choices=("peers", "tolerance"), help="errors, or calls")
    parser.add_argument("--cases", default="second", help="default: %(default)s")
    parser.add_argument("--peers", default="all", help="default: %(default)s")
    parser.add_argument("--seeds", type=int, default=2, help="default: %(default)s")
    options = parser.parse_args()
    peers = rivals.installed_peers(options.peers)
    measure = partial(errors, seeds=options.seeds) if options.kind == "peers" else calls
    rows = (f' "{c.name}": {json.dumps(measure(c, peers))}' for c in cases.choose(options.cases))
    print("{", ",\n".join(rows), "}", sep="\n")


if __name__ == "__main__":
    main()
