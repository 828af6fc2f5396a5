"""Clients that ask for everything at once about the same jobs, while the server restarts."""

import random
import unittest
from concurrent.futures import ThreadPoolExecutor

from common import QUICK, ServerTest

from farm import BUILD

CLIENTS = 4
REQUESTS = 25
RESTARTS = 4
ITERATIONS = 60


class RacesTest(ServerTest):
    def pester(self, seed, jobs):
        chance = random.Random(seed)
        for _ in range(REQUESTS):
            job = chance.choice(jobs)
            request = chance.choice(
                [
                    ("cancel", job),
                    ("extend", job, "--iterations", ITERATIONS),
                    ("extend", job, "--iterations", chance.randint(1, ITERATIONS), "--wait"),
                    ("export", job, f"export-{seed}"),
                    ("status", job),
                    ("status",),
                ]
            )
            done = self.client(*request, status=None)
            self.assertIn(done.returncode, (0, 1, 2, 4), (seed, request, done.stderr))

    def test_no_order_of_requests_changes_a_bit(self):
        server = self.start_server()
        for _ in range(2):
            self.start_worker()
        settings = [(*QUICK, "--seed", seed) for seed in range(3)]
        jobs = [self.submit(*each, "--iterations", 1) for each in settings]
        for restart in range(RESTARTS):
            with ThreadPoolExecutor(CLIENTS) as threads:
                seeds = range(restart * CLIENTS, (restart + 1) * CLIENTS)
                extensions = server.log().count("extended")
                clients = [threads.submit(self.pester, seed, jobs) for seed in seeds]
                server.wait_for_log("extended", extensions + 5)
                if restart % 2:
                    server.kill()
                else:
                    self.assertEqual(server.stop(), 0, server.log())
                server = self.start_server()
                for client in clients:
                    client.result()
        for job, each in zip(jobs, settings, strict=True):
            result = self.client_json("extend", job, "--iterations", ITERATIONS, "--wait")
            self.assert_bits_of_run(result, *each, "--iterations", ITERATIONS)
        self.assertEqual(server.stop(), 0, server.log())

    def test_a_job_has_ended_once_the_first_of_two_cancellations_is_acknowledged(self):
        program = BUILD / "tests" / "faulty_server"
        server = self.start(program, "--listen", "127.0.0.1:0", env={"FLUSH_MS": 300})
        server.wait_for_line()
        job = self.submit(*QUICK)
        first = self.start("vegasfarm", "cancel", job)
        server.wait_for_log("cancelled")
        second = self.start("vegasfarm", "cancel", job)  # while the first is being written
        self.assertEqual(first.wait(), 0, first.log())
        self.assertEqual(self.status(job)["state"], "cancelled")
        self.assertEqual(second.wait(), 0, second.log())


if __name__ == "__main__":
    unittest.main()
