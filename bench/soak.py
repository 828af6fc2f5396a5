"""Does the server stay the same over many jobs and many reconnections?

Real clients submit short jobs and wait for them. Then real workers join a running job, one after
another, and are killed or stopped. The server's memory and descriptors are printed along the way.
Last, `vegasfarm status ID` is timed from start to exit, while the workers are busy.
"""

import argparse
import os
import queue
import random
import re
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from farm import BIN

SHORT_JOB = ["exp(-x^2-y^2)", "x=0:1", "y=0:1", "--calls", "1000", "--iterations", "2"]
ENDLESS_JOB = ["exp(-x^2-y^2)", "x=0:1", "y=0:1", "--method", "classic", "--calls", "1e13"]
STAGES = 5
TIMINGS = 100
PATIENCE_SECONDS = 60


class Farm:
    """A server and two steady workers."""

    def __init__(self, state: str) -> None:
        self.state = ["--state", state]
        self.joins: queue.Queue[str] = queue.Queue()
        command = [str(BIN / "vegasfarm-server"), "--listen", "127.0.0.1:0", *self.state]
        self.server = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )
        threading.Thread(target=self.read_log, daemon=True).start()
        self.workers: list[subprocess.Popen[bytes]] = []

    def read_log(self) -> None:
        for line in self.server.stderr or []:
            if ": joined" in line:
                self.joins.put(line)

    def add_worker(self) -> None:
        command = [str(BIN / "vegasfarm-worker"), "--threads", "1", *self.state]
        self.workers.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        self.joins.get(timeout=PATIENCE_SECONDS)

    def client(self, *arguments: str) -> float:
        """Returns the seconds that it took."""
        start = time.monotonic()
        command = [str(BIN / "vegasfarm"), *arguments, "--json", *self.state]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.monotonic() - start

    def do_job(self) -> None:
        self.client("submit", "--wait", "--quiet", *SHORT_JOB)

    def reconnect(self) -> None:
        self.add_worker()
        worker = self.workers.pop()
        worker.send_signal(random.choice([signal.SIGKILL, signal.SIGTERM]))
        worker.wait()

    def print_footprint(self, label: str) -> None:
        process = Path(f"/proc/{self.server.pid}")
        self.client("workers")  # so that the server has seen the last worker leave
        resident = re.findall(r"VmRSS:\s*(\d+)", (process / "status").read_text())[0]
        descriptors = len(os.listdir(process / "fd"))
        print(f"{label:>28} {int(resident) / 1024:8.1f} MB {descriptors:6} descriptors", flush=True)

    def stop(self) -> None:
        for worker in self.workers:
            worker.terminate()
            worker.wait()
        self.server.terminate()
        self.server.wait()


def repeat(farm: Farm, step: Callable[[], None], count: int, what: str) -> None:
    for done in range(1, count + 1):
        step()
        if done % max(count // STAGES, 1) == 0:
            farm.print_footprint(f"{done:,} {what}")


def time_status(farm: Farm, label: str, jobs: list[int]) -> None:
    times = [1e3 * farm.client("status", str(job)) for job in jobs]
    print(f"{label:>28} {statistics.median(times):8.1f} ms median, {max(times):.1f} ms at most")


def soak(farm: Farm, count: int) -> None:
    for _ in range(2):
        farm.add_worker()
    farm.print_footprint("at the start")
    repeat(farm, farm.do_job, count, "jobs")
    farm.client("submit", "--quiet", *ENDLESS_JOB)
    repeat(farm, farm.reconnect, count, "reconnections")
    time_status(farm, "status of an ended job", random.choices(range(1, count + 1), k=TIMINGS))
    time_status(farm, "status of the running job", [count + 1] * TIMINGS)
    print(f"{'status of all jobs':>28} {1e3 * farm.client('status'):8.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="of jobs, and of reconnections")
    count = parser.parse_args().count
    random.seed(1)
    with tempfile.TemporaryDirectory(prefix="vegasfarm-soak-") as state:
        farm = Farm(state)
        try:
            soak(farm, count)
            size = (Path(state) / "store.db").stat().st_size
            print(f"{'the store':>28} {size / 1024 / count:8.1f} kB a job")
        finally:
            farm.stop()


if __name__ == "__main__":
    main()
