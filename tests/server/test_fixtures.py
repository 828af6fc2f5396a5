"""Stores and checkpoints of every release still open, and say what they said then."""

import json
import shutil
import unittest
from pathlib import Path

from common import ServerTest

RELEASES = sorted((Path(__file__).parent / "fixtures").iterdir())

# These belong to the program that reads, and not to what was stored.
UNSTORED = ("version", "progress", "warnings", "choice")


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

    def check_store(self, release):
        recorded = json.loads((release / "recorded.json").read_text())
        self.state = self.folder / release.name
        self.state.mkdir()
        shutil.copyfile(release / "store.db", self.state / "store.db")
        self.start_server()
        self.assertEqual(list(self.job_states()), [job["id"] for job in recorded["jobs"]])
        for job in recorded["jobs"]:
            found = self.status(job["id"])
            self.assert_holds(found, job)
            if job["progress"] and recorded["engine"] == self.engine():
                self.assertEqual(found["progress"]["calls"], job["progress"]["calls"])

        self.start_worker("--allow-code")
        for job in recorded["jobs"]:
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

    def test_every_release(self):
        self.assertTrue(RELEASES)
        for release in RELEASES:
            with self.subTest(release.name):
                self.check_store(release)
                self.check_checkpoint(release)


if __name__ == "__main__":
    unittest.main()
