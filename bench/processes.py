"""The parts of the speed benchmark that time whole programs."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import figures
from cases import BY_NAME
from rivals import BUILD

CASE = BY_NAME["gauss-4d"]
PATIENCE_SECONDS = 30
STARTS_A_ROUND = 40
JOBS_A_ROUND = 6  # short ones, since a shared machine's speed changes within seconds


def command(program: str, *arguments: str) -> list[str]:
    return [str(BUILD / "bin" / program), *arguments]


def output_of(program: str, *arguments: str) -> str:
    return " ".join(subprocess.check_output(command(program, *arguments), text=True).split())


def job(calls: str, warmup_iterations: int, iterations: int, method: str = "plus") -> list[str]:
    return [
        CASE.formula,
        *CASE.variables,
        f"--method={method}",
        f"--calls={calls}",
        f"--warmup-iterations={warmup_iterations}",
        f"--iterations={iterations}",
        "--quiet",
    ]


def seconds_side_by_side(*commands: list[str]) -> float:
    start = time.perf_counter()
    running = [subprocess.Popen(each, stdout=subprocess.DEVNULL) for each in commands]
    if any([process.wait() for process in running]):  # noqa: C419, since each is to be waited for
        raise RuntimeError(f"{commands[0]} failed")
    return time.perf_counter() - start


@contextmanager
def daemon(program: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    line = command(program, *arguments)
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def farm(workers: int) -> Iterator[str]:
    """A server and one-thread workers on loopback. Gives the flag that finds them."""
    with ExitStack() as stack:
        state = f"--state={stack.enter_context(tempfile.TemporaryDirectory())}"
        server = stack.enter_context(daemon("vegasfarm-server", state, "--listen=127.0.0.1:0"))
        if not server.stdout or not server.stdout.readline():
            raise RuntimeError("the server did not start")
        for _ in range(workers):
            stack.enter_context(daemon("vegasfarm-worker", state, "--threads=1"))
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (
            len(json.loads(output_of("vegasfarm", "workers", state, "--json"))["workers"]) < workers
        ):
            if time.monotonic() > deadline:
                raise RuntimeError("the workers did not join")
            time.sleep(0.05)
        yield state


def parallel(rounds: int) -> None:
    for method in ("plus", "auto"):
        parallel_under(method, rounds)


def parallel_under(method: str, rounds: int) -> None:
    work = job("1e7", 2, 4, method)
    alone = command("vegasfarm", "run", *work, "--threads=1")
    with farm(workers=2) as state:
        contenders = {
            "apart": partial(seconds_side_by_side, alone, alone),
            "two threads": partial(
                seconds_side_by_side, command("vegasfarm", "run", *work, "--threads=2")
            ),
            "two workers over TLS": partial(
                seconds_side_by_side, command("vegasfarm", "submit", "--wait", state, *work)
            ),
        }
        measured = figures.interleave_means(contenders, rounds, JOBS_A_ROUND)
    seconds_a_job = [seconds / 2 for seconds in measured.pop("apart")]
    rows = [
        [name, figures.with_spread(figures.ratios(seconds_a_job, each), 3)]
        for name, each in measured.items()
    ]
    title = f"Against two one-thread runs side by side: {CASE.name}, {method}, 1e7 calls a step"
    figures.print_table(title, ["", "share of their throughput"], rows)


def start_up(rounds: int) -> None:
    budget = ["--calls=1000", "--warmup-iterations=0", "--iterations=1"]
    small = command("vegasfarm", "run", "x*y", "x=0:1", "y=0:1", *budget, "--quiet")
    libraries = re.findall(r"=> (/\S+)", subprocess.check_output(["ldd", small[0]], text=True))
    with tempfile.TemporaryDirectory() as folder:
        source, empty = Path(folder, "empty.c"), f"{folder}/empty"
        source.write_text("int main(void) { return 0; }\n")
        subprocess.check_call(["cc", source, "-o", empty, "-Wl,--no-as-needed", *libraries])
        contenders = {
            "run": partial(seconds_side_by_side, small),
            "empty": partial(seconds_side_by_side, [empty]),
        }
        measured = figures.interleave_means(contenders, rounds, STARTS_A_ROUND)
    run, bare = ([1e3 * seconds for seconds in each] for each in measured.values())
    rows = [
        ["run, ms", figures.with_spread(run)],
        ["an empty program with the same libraries, ms", figures.with_spread(bare)],
        ["ratio", figures.with_spread(figures.ratios(run, bare))],
    ]
    figures.print_table("A job of 1,000 calls", ["", "start to exit"], rows)


def peak_megabytes(line: list[str]) -> float:
    """Read while it runs, since what wait() reports includes this interpreter's own memory."""
    peak = 0
    with subprocess.Popen(line, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak = max(peak, int(found[1]) if found else 0)
            time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"{line} failed")
    return peak * 1024 / 1e6


def memory() -> None:
    rows = [
        [calls, f"{peak_megabytes(command('vegasfarm', 'run', *job(calls, 1, 1))):.1f}"]
        for calls in ("1e7", "1e8", "1e9")
    ]
    figures.print_table(f"Memory: {CASE.name} under plus", ["calls an iteration", "peak MB"], rows)
