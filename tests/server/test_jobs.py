"""The life of jobs on a farm where nothing goes wrong."""

import json
import unittest

from common import ENDLESS, QUICK, ServerTest

from farm import bits, wait_until


class JobsTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()

    def test_one_worker_or_three_give_the_bits_of_a_local_run(self):
        jobs = [
            ("[x*y*z, exp(-x)]", "x=0:1", "y=0:x", "z=0:2", "--histogram", "s=x+y:0:2:5")
            + ("--method", method, "--calls", 30_000, "--iterations", 4)
            for method in ("classic", "plus", "sobol", "auto")
        ]
        self.start_worker()
        alone = [self.client_json("submit", "--wait", *job) for job in jobs]
        self.start_worker(threads=2)
        self.start_worker(env={"VEGASFARM_SIMD": "portable"})
        self.wait_for_workers(3)
        together = [self.submit(*job) for job in jobs]
        for job, first, second in zip(jobs, alone, together, strict=True):
            self.assert_bits_of_run(first, *job)
            self.assertEqual(bits(self.client_json("wait", second)), bits(first))
        delivered = sum(worker["calls"] for worker in self.workers())
        self.assertEqual(delivered, 2 * sum(result["calls"] for result in alone))

    def test_wide_leases_give_the_bits_of_a_local_run(self):
        # So many threads on jobs so short make the farmer give one lease to many of them.
        self.start_worker(threads=64)
        self.start_worker(threads=24)
        self.wait_for_workers(2)
        for settings in (("plus", "--parallel-dims", 1), ("plus",), ("sobol",), ("classic",)):
            job = ("[x*y, exp(-x)]", "x=0:1", "y=0:x", "--calls", 200_000, "--grain", 300)
            job += ("--iterations", 3, "--method", *settings)
            self.assert_bits_of_run(self.client_json("submit", "--wait", *job), *job)
        self.assertNotIn("dismissed", self.server.log())

    def test_a_small_job_passes_a_large_one_which_can_be_cancelled_and_removed(self):
        self.start_worker()
        large = self.submit(*ENDLESS)
        wait_until(lambda: self.status(large)["progress"]["calls"], "the large job to start")
        small = self.client_json("submit", "--wait", *QUICK)["id"]
        self.assertEqual(self.job_states(), {large: "running", small: "done"})

        self.assertIn("cancel it first", self.assert_fails(2, "bad_job", "remove", large))
        waiting = self.start("vegasfarm", "wait", large, "--json")
        self.client("cancel", large)
        self.assertEqual(self.job_states()[large], "cancelled")
        self.assertEqual(waiting.wait(), 1)
        self.assertEqual(json.loads(waiting.output())["state"], "cancelled")
        self.client("remove", large)
        self.assertEqual(self.job_states(), {small: "done"})
        for command in ("status", "wait", "cancel", "remove"):
            self.assert_fails(2, "no_such_job", command, large)

    def test_five_iterations_extended_to_ten_give_the_bits_of_ten(self):
        queued = self.submit(*QUICK, "--iterations", 5)
        self.client("extend", queued, "--iterations", 10)
        cancelled = self.submit(*QUICK, "--iterations", 5)
        self.client("cancel", cancelled)
        self.start_worker()
        ended = self.client_json("submit", "--wait", *QUICK, "--iterations", 5)["id"]
        for job in (cancelled, ended):
            self.client("extend", job, "--iterations", 10)
        for job in (queued, cancelled, ended):
            self.assert_bits_of_run(self.client_json("wait", job), *QUICK, "--iterations", 10)
        self.assertIn("total", self.assert_fails(2, "bad_job", "extend", ended, "--iterations", 9))

    def test_an_export_continues_locally_and_lends_its_grid(self):
        self.start_worker()
        job = self.client_json("submit", "--wait", *QUICK, "--iterations", 2)["id"]
        self.client("export", job, "exported")
        from_grid = (*QUICK, "--grid", "exported", "--iterations", 2)
        self.assert_bits_of_run(self.client_json("submit", "--wait", *from_grid), *from_grid)
        longer = (*QUICK, "--iterations", 4)
        continued = self.client_json("run", *longer, "--checkpoint", "exported")
        self.assert_bits_of_run(continued, *longer)

    def test_a_job_that_cannot_proceed_says_why(self):
        arguments = self.paced_job("--calls", 1000, "--iterations", 2)
        job = self.submit(*arguments)
        self.assertIn("no worker", self.status(job)["progress"]["waiting"])
        self.start_worker()
        self.wait_for_workers(1)
        self.assertIn("--allow-code", self.status(job)["progress"]["waiting"])
        self.assertEqual(self.job_states(), {job: "queued"})
        self.start_worker("--allow-code")
        self.assert_bits_of_run(self.client_json("wait", job), *arguments)

    def test_a_failure_is_kept_over_a_restart(self):
        self.start_worker()
        failed = self.client_json("submit", "--wait", "log(x-0.5)", "x=0:1", status=1)
        self.assertEqual(failed["failure"]["code"], "non_finite")
        self.server.kill()
        self.start_server()
        self.assertEqual(self.status(failed["id"]), failed)

    def test_users_text_stays_on_its_line_in_the_log(self):
        name = "a\nb\x1b[2J'\"<script>"
        self.start_worker("--name", name)
        self.client("submit", "--wait", *QUICK, "--name", name)
        self.assertEqual(self.workers()[0]["name"], name)
        self.assertEqual(self.server.stop(), 0)
        self.assertIn("<script>", self.server.log())
        for line in self.server.log().splitlines():
            self.assertRegex(line, r"^\d{4}-\d\d-\d\dT[\d:.]+Z [ -~]+$")


if __name__ == "__main__":
    unittest.main()
