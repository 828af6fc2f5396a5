"""Stores and checkpoints of every release still open, and say what they said then."""

import json
import math
import shutil
import tempfile
import unittest
from pathlib import Path

from common import ServerTest

from farm import bits

RELEASES = sorted((Path(__file__).parent / "fixtures").iterdir())

# These belong to the program that reads, and not to what was stored.
UNSTORED = ("version", "progress", "warnings", "choice")


def below(x):
    """The integral in methods/ of the first component, up to that x."""
    return 3 * math.sqrt(math.pi) * (1 - math.exp(-x) * (1 + x + x * x / 2))


METHODS_VALUES = [3 * math.sqrt(math.pi), math.sqrt(math.pi)]
METHODS_BINS = [below(x + 1) - below(x) for x in range(4)]


class FixturesTest(ServerTest):
    def assert_holds(self, found, recorded, path="result"):
        """Later versions may add keys."""
        if isinstance(recorded, dict):
            for key in recorded.keys() - UNSTORED:
                self.assert_holds(found[key], recorded[key], f"{path}.{key}")
        elif isinstance(recorded, list):
            for index, pair in enumerate(zip(found, recorded, strict=True)):
                self.assert_holds(*pair, f"{path}[{index}]")
        else:
            self.assertEqual(found, recorded, path)

    def assert_continues(self, result, recorded, value):
        before = len(recorded["iterations"])
        self.assertGreater(len(result["iterations"]), before)
        self.assert_holds(result["iterations"][:before], recorded["iterations"])
        self.assertAlmostEqual(result["value"], value, delta=6 * result["error"])

    def open_store(self, fixtures):
        """Starts a server on a copy, checks every job, and returns them as they were recorded."""
        recorded = json.loads((fixtures / "recorded.json").read_text())
        self.state = Path(tempfile.mkdtemp(dir=self.folder))
        shutil.copyfile(fixtures / "store.db", self.state / "store.db")
        self.start_server()
        self.assertEqual(list(self.job_states()), [job["id"] for job in recorded["jobs"]])
        for job in recorded["jobs"]:
            found = self.status(job["id"])
            self.assert_holds(found, job)
            if job["progress"] and recorded["engine"] == self.engine():
                self.assertEqual(found["progress"]["calls"], job["progress"]["calls"])
        return recorded["jobs"]

    def check_store(self, release):
        jobs = self.open_store(release)
        self.start_worker("--allow-code")
        for job in jobs:
            if job["state"] in ("done", "queued"):
                result = self.client_json("extend", job["id"], "--iterations", 4, "--wait")
                self.assert_continues(result, job, 0.5 if "command" in job["job"] else 1)

    def check_checkpoint(self, release):
        recorded = json.loads((release / "recorded.json").read_text())["checkpoint"]
        shutil.copyfile(release / "checkpoint", self.folder / "checkpoint")
        (self.folder / "job.json").write_text(json.dumps(recorded["job"]))
        run = ("run", "--job", "job.json", "--checkpoint", "checkpoint")
        del recorded["seconds"]
        self.assert_holds(self.client_json(*run), recorded)
        self.assert_continues(self.client_json(*run, "--iterations", 4), recorded, 1)

    def assert_methods_integral(self, result):
        (histogram,) = result["histograms"]
        found = [(each["value"], each["error"]) for each in result["components"]]
        found += zip(histogram["values"], histogram["errors"], strict=True)
        for (value, error), exact in zip(found, METHODS_VALUES + METHODS_BINS, strict=True):
            self.assertAlmostEqual(value, exact, delta=6 * error)
            self.assertLess(error, 0.1 * exact)

    def check_method_checkpoint(self, checkpoint, recorded):
        """Returns the result of going on from it."""
        shutil.copyfile(checkpoint, self.folder / "saved")
        (self.folder / "job.json").write_text(json.dumps(recorded["job"]))
        run = ("run", "--job", "job.json", "--threads", 1)

        self.client("report", "saved", "-o", "page.html")
        self.assertIn("<svg", (self.folder / "page.html").read_text())

        reused = self.client_json(*run, "--grid", "saved", "--warmup-iterations", 0, "--seed", 2)
        self.assertRegex(reused["grid"], "^[0-9a-f]{64}$")
        self.assert_methods_integral(reused)

        if recorded["state"] == "done":
            ended = {key: recorded[key] for key in recorded.keys() - {"id", "seconds"}}
            self.assert_holds(self.client_json(*run, "--checkpoint", "saved"), ended)
        continued = self.client_json(*run, "--checkpoint", "saved", "--iterations", 4)
        self.assert_continues(continued, recorded, METHODS_VALUES[0])
        self.assert_methods_integral(continued)
        return continued

    def test_every_method_of_every_release(self):
        for fixtures in (release / "methods" for release in RELEASES):
            jobs = self.open_store(fixtures)
            for job in jobs:
                self.client("extend", job["id"], "--iterations", 4)
            self.start_worker("--allow-code")
            for job in jobs:
                with self.subTest(fixtures=fixtures, job=job["id"]):
                    continued = self.check_method_checkpoint(fixtures / f"{job['id']}.vf", job)
                    self.assertEqual(bits(self.client_json("wait", job["id"])), bits(continued))

    def test_every_release(self):
        self.assertTrue(RELEASES)
        for release in RELEASES:
            with self.subTest(release.name):
                self.check_store(release)
                self.check_checkpoint(release)


if __name__ == "__main__":
    unittest.main()
