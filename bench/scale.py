"""A real farm at its limits: a slow network, many leases, large jobs, and a thousand workers."""

import argparse
import statistics
import time
from collections.abc import Sequence

import delay_proxy
import figures
from sleeping_farm import SLEEPER, Farm, sleeping_job, wait_for

ITERATION_SECONDS = 10
DELAY_SECONDS = 0.05
# With alpha given, every iteration trains the grid, so each has a barrier and the largest sums.
TRAINING = ("--method=plus", "--alpha=0.5")


def delay(options: argparse.Namespace) -> None:
    workers, threads = 8, 2
    point_seconds = ITERATION_SECONDS * workers * threads / options.calls
    job = sleeping_job(point_seconds, options.calls, options.iterations, *TRAINING)
    with Farm() as farm:
        farm.add_workers(workers, threads=threads, port=delay_proxy.start(farm.port, DELAY_SECONDS))
        efficiency = farm.efficiency(job, point_seconds, workers * threads)
    title = f"{workers} workers of {threads} threads, {1e3 * DELAY_SECONDS:.0f} ms away each way"
    figures.print_table(title, ["", "efficiency"], [["submit to exit", f"{efficiency:.3f}"]])


def leases(options: argparse.Namespace) -> None:
    """Leases of one small fraction, so that the server has little to do but handle them. An answer
    leaves out the grid's empty bins, so a larger fraction costs the server more."""
    job = ["x*y*z*t", *(f"{axis}=0:1" for axis in "xyzt"), "--calls=1e6"]
    job += ["--warmup-iterations=0", f"--iterations={options.iterations}"]
    kinds = {
        "training, 100 calls a lease": (*TRAINING, "--grain=100"),
        "training, 2,000 calls a lease, which fill the grid": (
            *TRAINING,
            "--grain=2000",
            "--calls=1e7",
        ),
        "frozen grid, 100 calls a lease": ("--method=sobol", "--grain=100"),
    }
    rows = []
    for name, method in kinds.items():
        with Farm(whole_fractions=True) as farm:
            farm.add_workers(2, threads=32)
            before = farm.server_cpu_seconds()
            result = farm.ask("submit", "--wait", *job, *method)
            seconds = farm.server_cpu_seconds() - before
        count = sum(iteration["fractions"] for iteration in result["iterations"])
        rows.append([name, f"{1e6 * seconds / count:.0f}", f"{count / seconds:.0f}"])
    title = "The whole server, with TLS, on a job of 4 dimensions"
    figures.print_table(title, ["", "CPU microseconds a lease", "leases a second of CPU"], rows)


def stalls(_: argparse.Namespace) -> None:
    """Jobs at the limits, in each of the ways in which a job can be large."""

    def peak(dims: int) -> list[str]:
        return [f"exp(-sum(i=1:{dims}, (x[i]-0.4)^2))", f"x[{dims}]=0:1"]

    components = ", ".join(f"x*y+{index}" for index in range(10000))
    budget = ["--warmup-iterations=2", "--iterations=2"]
    jobs = {
        "64 axes of 16,384 bins": [*peak(64), "--bins=16384", "--calls=5e5", *TRAINING, *budget],
        "1,000 axes of 1,024 bins": [*peak(1000), "--bins=1024", "--calls=5e4", *TRAINING, *budget],
        "524,288 hypercubes": [*peak(19), "--calls=4e6", *TRAINING, *budget],
        "10,000 components": [f"[{components}]", "x=0:1", "y=0:1", "--calls=2e4", *budget],
        "two peaks in 16 dimensions": [
            "exp(-25*sum(i=1:16, (x[i]-1/3)^2)) + exp(-25*sum(i=1:16, (x[i]-2/3)^2))",
            "x[16]=0:1",
        ],
    }
    rows = []
    for name, job in jobs.items():
        with Farm() as farm:
            farm.add_workers(2)
            farm.ask("submit", "--wait", *job)
            rows.append([name, f"{farm.stop_for_longest_turn_ms():.0f}"])
    figures.print_table("The longest turn of the server's loop", ["job", "ms of CPU"], rows)


def time_status_until(farm: Farm, job: str, iterations: int) -> list[tuple[float, float]]:
    seconds = []

    def reached() -> bool:
        seconds.append(farm.time_status(job))
        return len(farm.iteration_ends) >= iterations

    wait_for(reached, pause_seconds=0.25)
    return seconds


def milliseconds(seconds: Sequence[float]) -> str:
    picks = statistics.median(seconds), statistics.quantiles(seconds, n=100)[-1], max(seconds)
    return ", ".join(f"{1e3 * each:.0f}" for each in picks)


def seconds_to_recover(farm: Farm) -> float:
    def all_deliver() -> bool:
        working = [worker for worker in farm.ask("workers")["workers"] if worker["calls"] > 0]
        return len(working) == len(farm.workers)

    start = time.monotonic()
    farm.kill_and_restart_server()
    wait_for(all_deliver, pause_seconds=0.5)
    return time.monotonic() - start


def thousand(options: argparse.Namespace) -> None:
    count = options.iterations
    point_seconds = ITERATION_SECONDS * options.workers / options.calls
    with Farm() as farm:
        farm.add_workers(options.workers)
        start, cpu_before = time.monotonic(), farm.server_cpu_seconds()
        job = farm.ask("submit", *sleeping_job(point_seconds, options.calls, 100, *TRAINING))["id"]
        status, waiting = zip(*time_status_until(farm, str(job), count), strict=True)
        cores = (farm.server_cpu_seconds() - cpu_before) / (time.monotonic() - start)
        first, last = farm.iteration_ends[0], farm.iteration_ends[count - 1]
        megabytes = farm.server_peak_megabytes()
        recovery = seconds_to_recover(farm)
    rows = [
        ["efficiency, from submit", f"{ITERATION_SECONDS * count / (last - start):.3f}"],
        ["after the first iteration", f"{ITERATION_SECONDS * (count - 1) / (last - first):.3f}"],
        ["server, cores", f"{cores:.2f}"],
        ["server, peak MB", f"{megabytes:.0f}"],
        ["status ID: median, 99th percentile, slowest ms", milliseconds(status)],
        ["of that, waiting for the server", milliseconds(waiting)],
        ["kill -9 until all deliver again, s", f"{recovery:.1f}"],
    ]
    figures.print_table(f"{options.workers} worker processes", ["", "measured"], rows)


def channels(options: argparse.Namespace) -> None:
    """The default method from its first look to its end, with all the short steps of warm-up."""
    point_seconds = ITERATION_SECONDS * options.workers / options.calls
    job = [
        f"--plugin={SLEEPER}",
        "x[4]=0:1",
        f"--param=seconds={point_seconds}",
        "--param=width=0.05",
    ]
    job += [f"--calls={options.calls}", f"--iterations={options.iterations}"]
    with Farm() as farm:
        farm.add_workers(options.workers)
        efficiency = farm.efficiency(job, point_seconds, options.workers)
        result = farm.ask("status", "1")
    if not result.get("channels"):
        raise RuntimeError("the job did not go through channels")
    title = f"{options.workers} worker processes, two peaks, {len(result['channels'])} channels"
    figures.print_table(title, ["", "efficiency"], [["submit to exit", f"{efficiency:.3f}"]])


def main() -> None:
    parts = {part.__name__: part for part in (delay, leases, stalls, thousand, channels)}
    parser = argparse.ArgumentParser(prog="scripts/bench scale", description=__doc__)
    parser.add_argument("--iterations", type=int, default=10, help="of ten seconds each (10)")
    parser.add_argument("--calls", type=int, default=1000000, help="an iteration (1000000)")
    parser.add_argument("--workers", type=int, default=1000, help="in thousand and channels (1000)")
    options = figures.parse_with_parts(parser, list(parts))
    if options.iterations < 2:
        parser.error("--iterations must be 2 or more")
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
