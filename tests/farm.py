"""What the tests that drive the built programs share.

A test derives from FarmTest. Each gets a temporary folder, a state folder in it that every program
finds through VEGASFARM_STATE, and has the processes that it started ended afterwards.
"""

import contextlib
import json
import os
import shlex
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("VEGASFARM_BUILD", SOURCE / "build"))
BIN = BUILD / "bin"

# Only a failing test waits this long.
PATIENCE_SECONDS = float(os.environ.get("TEST_PATIENCE_SECONDS", "90"))


def wait_until(condition, what, seconds=PATIENCE_SECONDS):
    """Polls until condition() is true, and returns its value."""
    deadline = time.monotonic() + seconds
    pause = 0.005
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(pause)
        pause = min(1.5 * pause, 0.1)
    return value


def bits(result):
    """The part of a result that the job and its seed alone decide."""
    return {key: value for key, value in result.items() if key not in ("id", "seconds", "progress")}


def is_running(pid):
    """Whether a process exists and is no zombie."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Process:
    """A program in the background, in a process group of its own, with its output in files."""

    def __init__(self, command, stem, **options):
        self._output = stem.with_suffix(".out")
        self._log = stem.with_suffix(".log")
        with self._output.open("wb") as output, self._log.open("wb") as log:
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=log,
                start_new_session=True,
                **options,
            )
        self.pid = self.popen.pid

    def output(self):
        """Standard output so far."""
        return self._output.read_text(errors="replace")

    def log(self):
        """Standard error so far."""
        return self._log.read_text(errors="replace")

    def wait_for_log(self, text, count=1):
        """Waits until standard error holds the text that many times."""
        self._wait_for(lambda: self.log().count(text) >= count, f"{text!r} in the log")

    def wait_for_line(self):
        """Waits for the first line of standard output, and returns it."""
        self._wait_for(lambda: "\n" in self.output(), "a line of output")
        return self.output().splitlines()[0]

    def _wait_for(self, condition, what):
        with contextlib.suppress(AssertionError):
            wait_until(lambda: condition() or self.popen.poll() is not None, what)
        if not condition():
            raise AssertionError(f"missed {what}; exit status {self.popen.poll()}:\n{self.log()}")

    def signal(self, number):
        self.popen.send_signal(number)

    def wait(self):
        """Waits for the end, and returns the exit status."""
        return self.popen.wait(PATIENCE_SECONDS)

    def stop(self):
        """Asks it to end, and returns the exit status."""
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self):
        """As kill -9 does: the process alone, not what it started."""
        self.signal(signal.SIGKILL)
        self.wait()

    def clean_up(self):
        """Ends it and what it started. Fails if a sanitizer spoke."""
        if self.popen.poll() is None:
            os.killpg(self.pid, signal.SIGKILL)
            self.wait()
        log = self.log()
        if "SUMMARY: " in log and "Sanitizer" in log:
            raise AssertionError(log)


class FarmTest(unittest.TestCase):
    """Methods that start programs take `env`, a dict of further environment variables."""

    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="vegasfarm-test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.state = self.folder / "state"
        self._started = 0

    def environment(self, env=None):
        """Ours, less whatever could lead a program to the developer's own farm or cache."""
        kept = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("VEGASFARM_") or name == "VEGASFARM_SIMD"
        }
        own = {"VEGASFARM_STATE": self.state, "XDG_CACHE_HOME": self.folder / "cache"}
        return kept | {name: str(value) for name, value in (own | (env or {})).items()}

    def start(self, program, *arguments, env=None, **options):
        """Starts a built program, or one with an absolute path, in the background."""
        self._started += 1
        stem = self.folder / f"{Path(program).stem}-{self._started}"
        command = [BIN / program, *arguments]
        process = Process(command, stem, env=self.environment(env), cwd=self.folder, **options)
        self.addCleanup(process.clean_up)
        return process

    def start_server(self, *arguments, listen="127.0.0.1:0", **options):
        """Returns once it listens. Its `address` is HOST:PORT."""
        server = self.start("vegasfarm-server", "--listen", listen, *arguments, **options)
        server.address = server.wait_for_line().removeprefix("listening on ")
        return server

    def start_worker(self, *arguments, threads=1, **options):
        """Returns at once: see wait_for_workers."""
        return self.start("vegasfarm-worker", "--threads", threads, *arguments, **options)

    def run_program(self, program, *arguments, status=0, env=None, **options):
        """Runs it to its end, and checks the exit status unless `status` is None."""
        command = [str(word) for word in (BIN / program, *arguments)]
        defaults = {"cwd": self.folder, "encoding": "utf-8", "timeout": PATIENCE_SECONDS}
        if "input" not in options:
            defaults["stdin"] = subprocess.DEVNULL
        done = subprocess.run(
            command,
            env=self.environment(env),
            capture_output=True,
            check=False,
            **(defaults | options),
        )
        if status is not None:
            said = f"{shlex.join(command)}\n{done.stdout}\n{done.stderr}"
            self.assertEqual(done.returncode, status, said)
        return done

    def client(self, *arguments, **options):
        """Runs `vegasfarm ARGUMENTS`, as run_program does."""
        return self.run_program("vegasfarm", *arguments, **options)

    def client_json(self, *arguments, **options):
        """The document that `vegasfarm ARGUMENTS --json` prints."""
        return json.loads(self.client(*arguments, "--json", **options).stdout)

    def submit(self, *arguments):
        """Queues a job, and returns its id."""
        return self.client_json("submit", *arguments)["id"]

    def status(self, job):
        return self.client_json("status", job, status=None)

    def workers(self):
        return self.client_json("workers")["workers"]

    def wait_for_workers(self, count):
        wait_until(lambda: len(self.workers()) == count, f"{count} workers")

    def compile_plugin(self, source, *flags, name="plugin"):
        """Builds C source text into a shared library, and returns its path."""
        library = self.folder / f"lib{name}.so"
        compiler = shlex.split(os.environ.get("CC", "cc"))
        command = [*compiler, "-shared", "-fPIC", "-O1", "-o", library, "-xc", "-", *flags, "-lm"]
        subprocess.run(command, input=source, text=True, check=True)
        return library
