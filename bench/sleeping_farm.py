"""A real server and real workers on loopback, for benchmarks whose integrand sleeps."""

import json
import os
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

BUILD = Path(os.environ["VEGASFARM_BUILD"])
SLEEPER = BUILD / "bench" / "libsleeper.so"
PATIENCE_SECONDS = 300


def wait_for(condition: Callable[[], bool], pause_seconds: float = 0.1) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise RuntimeError("the farm is stuck")
        time.sleep(pause_seconds)


def sleeping_job(point_seconds: float, calls: int, iterations: int, *more: str) -> list[str]:
    return [
        f"--plugin={SLEEPER}",
        "x[4]=0:1",
        f"--param=seconds={point_seconds}",
        f"--calls={calls}",
        "--warmup-iterations=0",
        f"--iterations={iterations}",
        *more,
    ]


class Farm:
    """Ends its processes and removes its folder as a `with` block ends."""

    def __init__(self, *, whole_fractions: bool = False) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="vegasfarm-bench-")
        self._environment = {
            name: value for name, value in os.environ.items() if not name.startswith("VEGASFARM_")
        }
        self._environment["VEGASFARM_STATE"] = f"{self._folder.name}/state"
        self._environment["XDG_CACHE_HOME"] = f"{self._folder.name}/cache"
        self._program = "bench/whole_fractions" if whole_fractions else "bin/vegasfarm-server"
        self.workers: list[subprocess.Popen[bytes]] = []
        self.iteration_ends: list[float] = []
        self.port = 0
        self._longest_turn_ms: float | None = None
        self._server = self._start_server()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in (*self.workers, self._server):
            process.kill()
        for process in (*self.workers, self._server):
            process.wait()
        self._folder.cleanup()

    def _start_server(self) -> subprocess.Popen[bytes]:
        server = subprocess.Popen(
            [f"{BUILD}/{self._program}", f"--listen=127.0.0.1:{self.port}"],
            env=self._environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        threading.Thread(target=self._follow_log, args=[server], daemon=True).start()
        line = server.stdout.readline() if server.stdout else b""
        if not line:
            raise RuntimeError("the server did not start")
        self.port = int(line.rpartition(b":")[2])
        return server

    def _follow_log(self, server: subprocess.Popen[bytes]) -> None:
        for line in server.stderr or ():
            if re.search(rb"job \d+: iteration \d", line):
                self.iteration_ends.append(time.monotonic())
            if found := re.search(rb"longest turn of the loop took ([\d.]+) ms", line):
                self._longest_turn_ms = float(found[1])

    def stop_for_longest_turn_ms(self) -> float:
        """The server logs it as it stops."""
        self._server.terminate()
        wait_for(lambda: self._longest_turn_ms is not None)
        return self._longest_turn_ms or 0

    def kill_and_restart_server(self) -> None:
        self._server.kill()
        self._server.wait()
        self._server = self._start_server()

    def server_cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self._server.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def server_peak_megabytes(self) -> float:
        status = Path(f"/proc/{self._server.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6

    def add_workers(
        self, count: int, *, threads: int = 1, slowness: float = 1, port: int | None = None
    ) -> None:
        """Returns once they have joined."""
        # Real workers have hosts of their own, so here they give way to the server and its clients.
        command = ["chrt", "--idle", "0", f"{BUILD}/bin/vegasfarm-worker"]
        command += ["--allow-code", f"--threads={threads}"]
        command.append(f"--server=127.0.0.1:{port or self.port}")
        environment = self._environment | {"SLEEPER_SLOWNESS": str(slowness)}
        for _ in range(count):
            worker = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            self.workers.append(worker)
        wait_for(lambda: len(self.ask("workers")["workers"]) == len(self.workers))

    def ask(self, *arguments: str) -> Mapping[str, Any]:
        """What `vegasfarm ARGUMENTS --json` prints."""
        command = [f"{BUILD}/bin/vegasfarm", *arguments, "--json"]
        done = subprocess.run(command, env=self._environment, capture_output=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{command} failed: {done.stdout!r} {done.stderr!r}")
        document: Mapping[str, Any] = json.loads(done.stdout)
        return document

    def time_status(self, job: str) -> tuple[float, float]:
        """The seconds of `vegasfarm status`, and those in which it neither had nor wanted a CPU."""
        command = [f"{BUILD}/bin/vegasfarm", "status", job, "--json"]
        start = time.monotonic()
        with subprocess.Popen(command, env=self._environment, stdout=subprocess.DEVNULL) as client:
            os.waitid(os.P_PID, client.pid, os.WEXITED | os.WNOWAIT)
            seconds = time.monotonic() - start
            running_ns, queued_ns, _ = Path(f"/proc/{client.pid}/schedstat").read_text().split()
        if client.returncode:
            raise RuntimeError(f"{command} failed")
        return seconds, seconds - 1e-9 * (int(running_ns) + int(queued_ns))

    def efficiency(self, job: list[str], point_seconds: float, speed: float) -> float:
        """The time that the calls alone need on `speed` threads, over that from submit to exit."""
        start = time.monotonic()
        calls: int = self.ask("submit", "--wait", *job)["calls"]
        return calls * point_seconds / speed / (time.monotonic() - start)
