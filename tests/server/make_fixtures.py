"""Makes fixtures/VERSION/ with the programs in build/, or in VEGASFARM_BUILD.

Run it once for a release, as `PYTHONPATH=tests python3 tests/server/make_fixtures.py`. A released
version's fixtures are never made again: test_fixtures.py shows that later versions open them.
"""

import json
import shutil
import unittest
from pathlib import Path

from common import ServerTest

from farm import wait_until

SMALL = ("--calls", 2000, "--warmup-iterations", 2, "--iterations", 3, "--bins", 20)
RICH = ("[m*x*y, exp(-x)]", "x=0:1", "y=0:x", "--param", "m=8", "--histogram", "s=x+y:0:2:4")

# It stalls after LIMIT points, so its job stays open, with part of a fraction delivered.
STALLING = 'n=0; while read -r x; do n=$((n+1)); [ $n = "$LIMIT" ] && sleep 1000; echo "$x"; done'


class MakeFixtures(ServerTest):
    def test_make(self):
        server = self.start_server()
        worker = self.start_worker("--allow-code", env={"LIMIT": 150})
        for method in ("classic", "plus", "sobol", "auto"):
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
        fixtures = Path(__file__).parent / "fixtures" / recorded["checkpoint"]["version"]
        fixtures.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self.state / "store.db", fixtures / "store.db")
        shutil.copyfile(self.folder / "checkpoint", fixtures / "checkpoint")
        (fixtures / "recorded.json").write_text(json.dumps(recorded) + "\n")


if __name__ == "__main__":
    unittest.main()
