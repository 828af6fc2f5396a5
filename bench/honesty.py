"""How often a result is silently wrong, and how often a right one carries a warning."""

import argparse
import json
import math
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]
SUITE = Path(__file__).resolve().parent.parent / "tests" / "suite"
SQUARE = ["x=0:1", "y=0:1"]
BELL_BINS = [
    math.sqrt(math.pi) / 2 * (math.erf(0.8 * i - 1.2) - math.erf(0.8 * i - 2)) for i in range(5)
]

# Each has the exact value, or those of its histogram's bins.
JUMPS: list[tuple[str, list[str], list[str], list[float]]] = [
    ("if(x<1,x,3-x)", ["x=0:2.5"], [], [2.375]),
    ("x>0.1 && x<0.9", ["x=0:1"], [], [0.8]),
    ("exp(-x)*(x>0.37)", ["x=0:inf"], [], [math.exp(-0.37)]),
    ("1+(x<0.31)*y", SQUARE, [], [1.155]),
    ("(x<0.43)*(y>0.2)", SQUARE, [], [0.344]),
    ("x+y<0.7", SQUARE, [], [0.245]),
    ("2*x", SQUARE, ["h=x:0:1:4"], [(2 * i + 1) / 16 for i in range(4)]),
    ("1", ["x=0:7"], ["h=floor(x):[1,2,4,5]"], [1, 2, 2]),
    ("exp(-x^2)", ["x=-inf:inf"], ["h=x:-2:2:5"], BELL_BINS),
]
SHELL = {
    "formula": "s = sum(i=1:4, p[i]^2); exp(-s) / ((s - mass^2)^2 + (mass*0.2)^2)",
    "variables": ["p[4]=0:2"],
    "rtol": 1e-3,
}
UNBOUNDED = ("logs-3d", "watson-3d", "kite-4d")


def cases(name: str) -> list[Json]:
    found: list[Json] = json.loads((SUITE / f"{name}.json").read_text())
    return found


def runs(job: Json, seeds: int) -> Iterator[tuple[int, Json]]:
    program = Path(os.environ["VEGASFARM_BUILD"]) / "bin" / "vegasfarm"
    for seed in range(1, seeds + 1):
        done = subprocess.run(
            [program, "run", "--job", "-", "--json", "--threads", "1"],
            input=json.dumps(job | {"seed": seed}),
            capture_output=True,
            text=True,
            check=False,
        )
        yield done.returncode, json.loads(done.stdout)


def is_right(result: Json, expect: Json) -> bool:
    if "log_value" in expect:
        return bool(abs(result["log_value"] - expect["log_value"]) <= 5 * result["log_error"])
    return all(
        abs(part["value"] - exact) <= 5 * part["error"] + 1e-10 * abs(exact)
        for part, exact in zip(result["components"], expect.get("values", []), strict=False)
    )


def holds(status: int, result: Json, expect: Json) -> bool:
    if status != expect.get("exit", 0) or "failure" in result:
        failure = result.get("failure", {})
        return bool(
            failure.get("code", "") == expect.get("failure")
            and expect.get("mentions", "") in failure["message"]
        )
    codes = [warning["code"] for warning in result["warnings"]]
    errors = zip(result["components"], expect.get("values", []), strict=False)
    return (
        (is_right(result, expect) or bool(expect.get("or_warning") and codes))
        and all(p["error"] <= expect.get("error_below", math.inf) * abs(v) for p, v in errors if v)
        and result.get("log_error", 0) <= 1e-3
        and not (expect.get("no_warning") and codes)
        and not (expect.get("any_warning") and not codes)
        and ("warning" not in expect or expect["warning"] in codes)
        and result["calls"] <= expect.get("max_calls", math.inf)
    )


def show_reported(seeds: int) -> None:
    print(f"{'case':30} holds  silently wrong  (of {seeds} seeds)")
    for case in cases("reported") + cases("limits"):
        expect = case["expect"]
        outcomes = list(runs(case["job"], seeds))
        good = sum(holds(status, result, expect) for status, result in outcomes)
        quiet = [result for status, result in outcomes if status == 0 and not result["warnings"]]
        wrong = sum("any_warning" in expect or not is_right(result, expect) for result in quiet)
        print(f"{case['name']:30} {good:5} {wrong:15}", flush=True)


def show_jumps(seeds: int) -> None:
    print(f"{'integrand':44} coverage  silently wrong  warned  (of {seeds} seeds)")
    for formula, variables, histograms, exact in JUMPS:
        job = {"formula": formula, "variables": variables, "histograms": histograms}
        offs, wrong, warned = [], 0, 0
        for _, result in runs(job, seeds):
            whole = {"values": [result["value"]], "errors": [result["error"]]}
            bins = result["histograms"][0] if histograms else whole
            own = [
                abs(value - truth) / error
                for value, error, truth in zip(bins["values"], bins["errors"], exact, strict=True)
            ]
            offs += own
            warned += bool(result["warnings"])
            wrong += 0 if result["warnings"] else sum(off > 5 for off in own)
        coverage = sum(off <= 2 for off in offs) / len(offs)
        name = " ".join([formula, *histograms])
        print(f"{name:44} {coverage:8.1%} {wrong:7} of {len(offs):4} {warned:7}", flush=True)


def show_bounded(seeds: int) -> None:
    jobs = [(c["name"], c["job"], [c["exact"]]) for c in cases("integrals") + cases("hard")]
    jobs += [(f"shell {m / 5}", SHELL | {"params": {"mass": m / 5}}, []) for m in range(1, 10)]
    right = warned = 0
    for name, job, exact in jobs:
        for _, result in runs(job, 0 if name in UNBOUNDED else seeds):
            if is_right(result, {"values": exact}):
                right += 1
                warned += bool(result["warnings"])
                for warning in result["warnings"]:
                    print(f"{name}: {warning['code']}", flush=True)
    print(f"{warned} of {right} right results on bounded integrands carry a warning")


def main() -> None:
    parts = {"reported": (show_reported, 64), "jumps": (show_jumps, 256)}
    parts["bounded"] = (show_bounded, 16)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(parts), help="one of the three tables")
    parser.add_argument("--seeds", type=int, help="for each job (default: 64, 256 and 16)")
    options = parser.parse_args()
    for name, (show, seeds) in parts.items():
        if options.only in (None, name):
            show(options.seeds or seeds)


if __name__ == "__main__":
    main()
