"""The commands that talk to a farm."""

import json
import signal
import unittest

from common import ENDLESS, SMALL

from farm import FarmTest, bits, wait_until


class Farm(FarmTest):
    def failure(self, *arguments, status):
        return self.client_json(*arguments, status=status)["failure"]["code"]

    def test_a_job_from_submission_to_removal(self):
        self.start_server()
        self.assertIn("No workers", self.client("workers").stdout)
        self.assertEqual(self.client_json("submit", *SMALL, "--name", "a\x1b[2J"), {"id": 1})
        waiting = self.client_json("status", 1)
        self.assertIsNone(waiting["value"])
        self.assertIn("worker", waiting["progress"]["waiting"])
        for listing in (self.client("status").stdout, self.client("status", 1).stdout):
            self.assertIn(r"a\x1b[2J", listing)
            self.assertIn(waiting["progress"]["waiting"], listing)

        self.start_worker("--name", "w\nx")
        self.assertEqual(self.client_json("wait", 1)["state"], "done")
        extended = self.client_json("extend", 1, "--iterations=6", "--name=b", "--wait")
        local = self.client_json("run", *SMALL, "--iterations=6", "--name=b")
        self.assertEqual(bits(extended), bits(local))
        (row,) = self.client_json("status")["jobs"]
        for key in ("id", "state", "value", "error", "calls", "method", "converged"):
            self.assertEqual(row[key], extended[key])
        (worker,) = self.workers()
        self.assertEqual(
            (worker["name"], worker["threads"], worker["calls"]), ("w\nx", 1, local["calls"])
        )
        self.assertIn(r"w\nx", self.client("workers").stdout)

        self.client("export", 1, "saved")
        self.assertEqual(bits(self.client_json("run", "--checkpoint", "saved")), bits(local))
        from_grid = [*SMALL, "--grid", "saved"]
        self.assertEqual(
            bits(self.client_json("submit", "--wait", *from_grid)),
            bits(self.client_json("run", *from_grid)),
        )
        self.assertEqual(self.client_json("remove", 1), {"id": 1})
        for command in (["status"], ["wait"], ["cancel"], ["remove"], ["extend", "--rtol=1"]):
            self.assertEqual(self.failure(*command, 1, status=2), "no_such_job")

    def test_exit_statuses_are_those_of_run(self):
        self.start_server()
        self.start_worker()
        self.client("submit", "--wait", *SMALL, "--rtol=1e-12", "--report=page.html", status=3)
        self.assertTrue((self.folder / "page.html").exists())
        self.assertEqual(
            self.failure("submit", "--wait", "log(x-1)", "x=0:1", status=1), "non_finite"
        )
        self.assertEqual(self.failure("submit", "yy", "x=0:1", status=2), "bad_job")
        job = self.client("submit", *ENDLESS, "--quiet").stdout.strip()
        wait_until(lambda: self.status(job)["value"], "an estimate")
        self.client("remove", job, status=2)
        self.client("cancel", job)
        cancelled = self.client_json("wait", job, status=1)
        self.assertEqual(cancelled["state"], "cancelled")
        self.assertAlmostEqual(cancelled["value"], 1.318, delta=0.01)

    def test_an_interrupted_wait_prints_the_job_as_it_stands(self):
        self.start_server()
        self.start_worker()
        job = self.submit("[x, 2*x]", *ENDLESS[1:])
        wait = self.start("vegasfarm", "wait", job, "--json")
        wait.wait_for_log("main", count=2)
        self.assertEqual(wait.stop(), 128 + signal.SIGTERM)
        result = json.loads(wait.output())
        self.assertEqual(result["state"], "running")
        self.assertEqual(result["components"][1]["value"], 2 * result["value"])

    def test_no_way_into_the_farm(self):
        for command in (["status"], ["workers"], ["wait", 1], ["cancel", 1]):
            self.assertEqual(self.failure(*command, status=4), "unreachable")
        self.start_server()
        self.assertEqual(
            self.failure("status", "--key", self.state / "worker.key", status=4), "refused"
        )


if __name__ == "__main__":
    unittest.main()
