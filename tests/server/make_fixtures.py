"""Makes fixtures/VERSION/ with the programs in build/, or in VEGASFARM_BUILD.

Run it once for a release, as `PYTHONPATH=tests python3 tests/server/make_fixtures.py`. A released
version's fixtures are never made again: test_fixtures.py shows that later versions open them.
"""

import json
import re
import shutil
import unittest
from pathlib import Path

from common import ServerTest

from farm import wait_until

METHODS = ("classic", "plus", "sobol", "auto")
SMALL = ("--calls", 2000, "--warmup-iterations", 2, "--iterations", 3, "--bins", 20)
RICH = ("[m*x*y, exp(-x)]", "x=0:1", "y=0:x", "--param", "m=8", "--histogram", "s=x+y:0:2:4")

# It stalls after LIMIT points, so its job stays open, with part of a fraction delivered.
STALLING = 'n=0; while read -r x; do n=$((n+1)); [ $n = "$LIMIT" ] && sleep 1000; echo "$x"; done'

# One integral twice: as a formula, and as a command that is slow where SLOW is set.
DOMAIN = ("x=0:inf", "y=0:x", "z=-inf:inf", "--param", "m=3", "--histogram", "h=x:0:4:4")
FORMULA = ("w = exp(-x-z^2); [m*y*w, w]", *DOMAIN)
PROGRAM = """import math, os, sys, time
for line in sys.stdin:
    if "SLOW" in os.environ:
        time.sleep(0.0005)
    x, y, z = map(float, line.split())
    w = math.exp(-x - z * z)
    print(3 * y * w, w, flush=True)
"""
COMMAND = ("--command", f"python3 -c '{PROGRAM}'", "--components", 2, *DOMAIN, "--grain", 64)


class MakeFixtures(ServerTest):
    def fixtures(self):
        version = re.search(r"\d+\.\d+\.\d+", self.client("--version").stdout)[0]
        return Path(__file__).parent / "fixtures" / version

    def stall(self, method, beyond):
        """Leaves a job cancelled in the middle of an iteration, and returns its number."""
        job = self.submit(*COMMAND, *SMALL, "--method", method)
        worker = self.start_worker("--allow-code", env={"SLOW": 1})

        def is_inside():
            found = self.status(job)
            return found["progress"]["calls"] > max(found["calls"], beyond)

        wait_until(is_inside, "part of an iteration")
        self.client("cancel", job)
        worker.stop()
        return job

    def test_make_methods(self):
        """Each method ended, inside its warm-up, and inside a main iteration."""
        server = self.start_server()
        worker = self.start_worker()
        for method in METHODS:
            self.client("submit", "--wait", *FORMULA, *SMALL, "--method", method)
        worker.stop()
        for job in [self.stall(method, calls) for calls in (2300, 6300) for method in METHODS]:
            self.client("extend", job)
        server.stop()

        server = self.start_server()
        fixtures = self.fixtures() / "methods"
        fixtures.mkdir(parents=True)
        jobs = [self.status(job) for job in self.job_states()]
        for job in jobs:
            self.assertTrue(job["state"] == "done" or job["progress"]["calls"] > job["calls"])
            self.client("export", job["id"], fixtures / f"{job['id']}.vf")
        server.stop()
        shutil.copyfile(self.state / "store.db", fixtures / "store.db")
        recorded = {"engine": self.engine(), "jobs": jobs}
        (fixtures / "recorded.json").write_text(json.dumps(recorded) + "\n")

    def test_make_states(self):
        server = self.start_server()
        worker = self.start_worker("--allow-code", env={"LIMIT": 150})
        for method in METHODS:
            self.client("submit", "--wait", *RICH, *SMALL, "--method", method, "--name", "π")
        self.client("submit", "--wait", "log(x-0.5)", "x=0:1", *SMALL, status=1)
        stalling = ("--command", STALLING, "x=0:1", "--method", "plus", "--grain", 64)
        stalled = self.submit(*stalling, *SMALL)
        wait_until(lambda: self.status(stalled)["progress"]["calls"] > 64, "a slice")
        worker.stop()
        self.client("cancel", self.submit(*self.paced_job(*SMALL)))
        self.client("remove", 1)
        self.client("submit", *RICH, *SMALL, "--method", "classic")
        server.stop()

        server = self.start_server()
        recorded = {
            "engine": self.engine(),
            "jobs": [self.status(job) for job in self.job_states()],
            "checkpoint": self.client_json("run", *RICH, *SMALL, "--checkpoint", "checkpoint"),
        }
        server.stop()
        fixtures = self.fixtures()
        fixtures.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self.state / "store.db", fixtures / "store.db")
        shutil.copyfile(self.folder / "checkpoint", fixtures / "checkpoint")
        (fixtures / "recorded.json").write_text(json.dumps(recorded) + "\n")


if __name__ == "__main__":
    unittest.main()
