"""What the tests of plugins and commands share."""

import os
from pathlib import Path

from farm import FarmTest, is_running, wait_until

SQUARE = ("x=0:1", "y=0:2")
SMALL = ("--method", "plus", "--calls", 600, "--iterations", 2, "--warmup-iterations", 1)
TINY = ("--method", "classic", "--calls", 2, "--iterations", 1, "--warmup-iterations", 0)


def numbers(result):
    """What a formula, a plugin and a command of the same function agree on."""
    return {key: result[key] for key in ("components", "iterations", "histograms")}


class NativeTest(FarmTest):
    def integrate(self, *arguments, threads=2, **options):
        return self.client_json("run", *arguments, "--threads", threads, **options)

    def failure(self, *arguments, threads=1, **options):
        """The message of a job that fails because of its integrand."""
        failure = self.integrate(*arguments, threads=threads, status=1, **options)["failure"]
        self.assertEqual(failure["code"], "integrand", failure)
        return failure["message"]

    def integrand_processes(self):
        """All that work in the test's folder, less the programs that the test started itself."""
        found = []
        for entry in Path("/proc").glob("[0-9]*"):
            try:
                parent = int((entry / "stat").read_text().rpartition(")")[2].split()[1])
                if (entry / "cwd").samefile(self.folder) and parent != os.getpid():
                    found.append(int(entry.name))
            except OSError:
                pass
        return [pid for pid in found if is_running(pid)]

    def wait_for_file(self, name):
        wait_until((self.folder / name).exists, f"the file {name}")

    def wait_for_no_processes(self):
        wait_until(lambda: not self.integrand_processes(), "the integrand's processes to end")
