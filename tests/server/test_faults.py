"""Workers and the server die, freeze and return, and no bit changes."""

import fcntl
import json
import os
import shutil
import signal
import unittest

from common import QUICK, ServerTest

from farm import wait_until


class FaultsTest(ServerTest):
    def test_workers_and_the_server_fail_again_and_again_during_one_job(self):
        arguments = self.paced_job("--method", "plus", "--calls", 10_000, "--iterations", 200)
        arguments += ("--grain", 500)
        server = self.start_server("--worker-timeout", 0.5)
        steady = self.start_paced_worker("steady", 200)
        job = self.submit(*arguments)
        waiting = self.start("vegasfarm", "wait", job, "--json")
        for round_number in range(3):
            name = f"late-{round_number}"
            late = self.start_paced_worker(name, 200)
            self.wait_for_delivery(name)

            timeouts = server.log().count("silent")
            late.signal(signal.SIGSTOP)
            server.wait_for_log("silent", timeouts + 1)
            joins = server.log().count(name)
            late.signal(signal.SIGCONT)
            server.wait_for_log(name, joins + 1)
            self.wait_for_delivery(name)
            late.kill()

            self.assertEqual(self.status(job)["state"], "running")
            server.kill()
            server = self.start_server("--worker-timeout", 0.5)
            self.wait_for_delivery("steady")
        self.assertEqual(steady.stop(), 0)
        self.assertEqual(self.status(job)["state"], "running")
        self.start_worker("--allow-code")
        self.assertEqual(waiting.wait(), 0, waiting.log())
        self.assert_bits_of_run(json.loads(waiting.output()), *arguments)

    def test_a_worker_may_start_before_the_server(self):
        worker = self.start_worker()
        worker.wait_for_log("address")
        self.start_server()
        self.assert_bits_of_run(self.client_json("submit", "--wait", *QUICK), *QUICK)

    def test_a_worker_deep_in_one_evaluation_is_kept_and_holds_nothing_up(self):
        server = self.start_server("--worker-timeout", 1)
        arguments = self.paced_job("--method", "plus", "--calls", 5000, "--iterations", 3)
        job = self.submit(*arguments)
        self.start_paced_worker("stuck", 1_000_000_000)
        wait_until(lambda: any(w["connected_seconds"] > 1.5 for w in self.workers()), "a timeout")
        self.start_worker("--allow-code")
        self.assert_bits_of_run(self.client_json("wait", job), *arguments)
        self.assertNotIn("silent", server.log())

    def saved_calls(self, server, job):
        """What a restart would keep, as a second server finds it in a copy of the folder."""
        copy = self.folder / "copy"
        server.signal(signal.SIGSTOP)
        shutil.copytree(self.state, copy)
        server.signal(signal.SIGCONT)
        second = self.start_server("--state", copy)
        calls = self.client_json("status", job, "--state", copy)["progress"]["calls"]
        second.kill()
        shutil.rmtree(copy)
        return calls

    def test_sums_and_slices_of_an_open_iteration_survive_a_crash(self):
        one_iteration = ("--method", "plus", "--warmup-iterations", 0, "--iterations", 1)
        plugin = self.paced_job(*one_iteration)
        sliced = (*plugin, "--calls", 100_000, "--grain", 100_000)
        summed = (*plugin, "--calls", 100_000, "--grain", 4)
        server = self.start_server()
        jobs = {self.submit(*arguments): arguments for arguments in (sliced, summed)}
        slow = self.start_paced_worker("slow", 2000)
        saved = {
            job: wait_until(lambda job=job: self.saved_calls(server, job), "a save") for job in jobs
        }
        server.kill()
        slow.kill()

        self.start_server()
        self.start_worker("--allow-code")
        results = [self.client_json("wait", job) for job in jobs]
        for result, arguments in zip(results, jobs.values(), strict=True):
            self.assert_bits_of_run(result, *arguments)
        total = sum(result["calls"] for result in results)
        self.assertLessEqual(self.workers()[0]["calls"], total - sum(saved.values()))

    def test_sigterm_saves_all_that_was_delivered(self):
        server = self.start_server()
        job = self.submit(*self.paced_job("--calls", 1e6))
        self.start_paced_worker("slow", 1000)
        delivered = self.wait_for_delivery("slow")
        self.assertEqual(server.stop(), 0)
        shutil.move(self.state, self.folder / "moved")
        self.state = self.folder / "moved"
        self.start_server()
        self.assertGreaterEqual(self.status(job)["progress"]["calls"], delivered)

    def test_a_log_that_nobody_reads_does_not_stop_the_server(self):
        reader, writer = os.pipe()
        self.addCleanup(os.close, reader)
        room = fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 8192)
        self.start_server(preexec_fn=lambda: os.dup2(writer, 2))
        os.close(writer)
        self.start_worker()
        job = ("x", "x=0:1", "--method", "plus", "--calls", 10, "--iterations", room // 40)
        self.assertEqual(self.client_json("submit", "--wait", *job)["state"], "done")
        os.read(reader, room)
        self.submit(*QUICK)
        self.assertIn(b"log lines dropped", os.read(reader, room))


if __name__ == "__main__":
    unittest.main()
