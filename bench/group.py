"""A group's daily use: a scan of many short jobs, and the list of a farm with many stored ones.

A scan's computing time is the sum of its jobs' own seconds, when they run one after another on one
thread. The scan is then timed from start to exit, on two threads and on two workers of one thread.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from sleeping_farm import BUILD

JOB = ["exp(-m*sum(i=1:4, (x[i]-0.4)^2))", "x[4]=0:1"]
ONE_SCAN = 20_000  # the most that a farm queues
TIMINGS = 5


def cpu_of_children() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


class Farm:
    """A server, and workers at the same priority as it."""

    def __init__(self, folder: str, workers: int) -> None:
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("VEGASFARM_")
        }
        self.environment["VEGASFARM_STATE"] = f"{folder}/state"
        self.processes = [self._start("vegasfarm-server", "--listen=127.0.0.1:0")]
        if not (self.processes[0].stdout and self.processes[0].stdout.readline()):
            raise RuntimeError("the server did not start")
        self.processes += [self._start("vegasfarm-worker", "--threads=1") for _ in range(workers)]
        while len(json.loads(self.client("workers", "--json"))["workers"]) < workers:
            time.sleep(0.05)

    def _start(self, program: str, flag: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [BUILD / "bin" / program, flag],
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def client(self, *arguments: str, output: int = subprocess.PIPE) -> bytes:
        command = [str(BUILD / "bin" / "vegasfarm"), *arguments]
        return subprocess.run(command, env=self.environment, stdout=output, check=True).stdout

    def cpu_seconds(self) -> float:
        """Of the daemons, and of the clients that have ended."""
        threads = (Path(f"/proc/{each.pid}/task").glob("*/schedstat") for each in self.processes)
        nanoseconds = sum(int(path.read_text().split()[0]) for paths in threads for path in paths)
        return 1e-9 * nanoseconds + cpu_of_children()

    def timed(self, *arguments: str) -> tuple[float, float]:
        """The seconds on the clock, and those of all CPUs."""
        cpu, start = self.cpu_seconds(), time.monotonic()
        self.client(*arguments, output=subprocess.DEVNULL)
        return time.monotonic() - start, self.cpu_seconds() - cpu

    def stop(self) -> None:
        for process in self.processes:
            process.kill()
            process.communicate()


def time_scans(farm: Farm, points: int, budgets: list[str]) -> None:
    print(f"{points} jobs; time x 2 and CPU time, over the computing time")
    print(f"{'calls':>8} {'ms a job':>9} {'run':>6} {'CPU':>6} {'farm':>6} {'CPU':>6}")
    for calls in budgets:
        scan = [*JOB, f"--calls={calls}", f"--scan=m=1:30:{points}", "--quiet", "--json"]
        results = json.loads(farm.client("run", *scan, "--threads=1"))["results"]
        computing = sum(result["seconds"] for result in results)
        print(f"{calls:>8} {1e3 * computing / points:9.1f}", end="")
        for command in (["run", "--threads=2"], ["submit", "--wait"]):
            seconds, cpu = farm.timed(*command, *scan)
            print(f" {2 * seconds / computing:6.2f} {cpu / computing:6.2f}", end="", flush=True)
        print()


def time_lists(farm: Farm, count: int) -> None:
    """The jobs are cancelled before they run, so a row has parameters but no value."""
    for first in range(0, count, ONE_SCAN):
        scan = f"--scan=m=1:30:{min(ONE_SCAN, count - first)}"
        farm.client("submit", *JOB, "--bins=10", scan, f"--name=scan {first}", "--quiet")
        farm.client("cancel", "--only=queued")
    print(f"{count} stored jobs; the median of {TIMINGS}\n{'':32} {'s':>6} {'CPU s':>6}")
    for flags in ([], ["--name=scan 0"], ["--by=nobody"], ["--json", "--last=1000"], ["--json"]):
        seconds, cpu = zip(*(farm.timed("status", *flags) for _ in range(TIMINGS)), strict=True)
        label = " ".join(["status", *flags])
        print(f"{label:32} {statistics.median(seconds):6.3f} {statistics.median(cpu):6.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["scan", "list"])
    parser.add_argument("--points", type=int, default=1000, help="of a scan")
    parser.add_argument("--calls", nargs="+", default=["3e4", "3e5"], help="of an iteration")
    parser.add_argument("--stored", type=int, default=100_000, help="jobs in the list")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="vegasfarm-bench-") as folder:
        farm = Farm(folder, workers=2 if options.part == "scan" else 0)
        try:
            if options.part == "scan":
                time_scans(farm, options.points, options.calls)
            else:
                time_lists(farm, options.stored)
        finally:
            farm.stop()


if __name__ == "__main__":
    main()
