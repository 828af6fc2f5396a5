"""vegasfarm-worker with a real server."""

import hashlib
import os
import signal
import unittest

from native import SMALL, SQUARE, NativeTest

from farm import bits, wait_until

PRODUCT = "double vf_point(const double *x) { return x[0] * x[1]; }"
# Holds its first point for as long as the worker's environment says so.
HOLDING = '[ "$HOLD" ] && touch held && sleep 1000; while read x y; do echo $x; done'


class DaemonTest(NativeTest):
    def assert_same_as_here(self, *job):
        farmed = self.client_json("submit", "--wait", *job)
        self.assertEqual(bits(farmed), bits(self.integrate(*job)))

    def test_it_waits_for_a_server_and_follows_it_to_another_port(self):
        worker = self.start_worker("--name", "early", threads=2)
        worker.wait_for_log("waiting for the server")
        for connections in (1, 2):
            server = self.start_server()
            worker.wait_for_log("connected to", connections)
            self.assert_same_as_here("x*y", *SQUARE, *SMALL)
            self.assertEqual([(w["name"], w["threads"]) for w in self.workers()], [("early", 2)])
            server.kill()
        self.assertEqual(worker.stop(), 0)

    def test_a_wrong_key_or_role_ends_it(self):
        self.start_server()
        (self.folder / "wrong.key").write_text("ab" * 32 + "\n")
        for key in (self.folder / "wrong.key", self.state / "client.key"):
            done = self.run_program("vegasfarm-worker", "--key", key, status=4)
            self.assertIn("refused", done.stderr)
            self.assertNotIn(key.read_text().strip(), done.stderr)

    def test_bad_flags_end_it(self):
        for flags, expected in {
            ("--threads", "0"): "--threads",
            ("--threads", "1e9"): "4096",
            ("--alow-code",): "--allow-code",
            ("--name", "n" * 300): "longer than",
            ("--server", "localhost:99999"): "port",
        }.items():
            self.assertIn(expected, self.run_program("vegasfarm-worker", *flags, status=2).stderr)

    def test_it_leaves_when_idle_but_not_while_it_works(self):
        self.run_program("vegasfarm-worker", "--idle-exit", 0.05)
        self.start_server()
        command = (
            "until [ -e go ]; do touch held; sleep 0.02; done; while read x y; do echo $x; done"
        )
        self.submit("--command", command, *SQUARE, *SMALL)
        held = self.folder / "held"
        while not held.exists():  # on a loaded machine it may give up before its first lease
            busy = self.start_worker("--allow-code", "--idle-exit", 0.3)
            wait_until(lambda busy=busy: held.exists() or busy.popen.poll() is not None, "work")
        self.run_program("vegasfarm-worker", "--idle-exit", 0.6)
        self.assertIsNone(busy.popen.poll())
        (self.folder / "go").touch()
        self.assertEqual(busy.wait(), 0)
        self.assertIn("without work", busy.log())

    def start_holding(self):
        self.server = self.start_server()
        worker = self.start_worker("--allow-code", env={"HOLD": "yes"})
        job = self.submit("--command", HOLDING, *SQUARE, *SMALL)
        self.wait_for_file("held")
        return worker, job

    def assert_another_finishes(self, job):
        self.start_worker("--allow-code")
        expected = self.integrate("--command", HOLDING, *SQUARE, *SMALL)
        self.assertEqual(bits(self.client_json("wait", job)), bits(expected))
        self.assertNotIn("crash", self.server.log())

    def test_sigterm_hands_work_back(self):
        worker, job = self.start_holding()
        self.assertEqual(worker.stop(), 0)
        self.assertEqual(self.integrand_processes(), [])
        self.assert_another_finishes(job)

    def test_sigterm_ends_it_while_the_server_is_frozen(self):
        worker, _ = self.start_holding()
        self.server.signal(signal.SIGSTOP)
        self.assertEqual(worker.stop(), 0)

    def test_nothing_outlives_a_killed_worker(self):
        worker, job = self.start_holding()
        worker.kill()
        self.wait_for_no_processes()
        self.assert_another_finishes(job)

    def test_cancel_ends_an_evaluation(self):
        _, job = self.start_holding()
        self.client("cancel", job)
        self.wait_for_no_processes()
        self.assert_same_as_here("x*y", *SQUARE, *SMALL)

    def test_a_plugin_is_fetched_once_and_only_with_allow_code(self):
        self.start_server()
        plugin = self.compile_plugin(PRODUCT)
        cache = self.folder / "cache/vegasfarm/plugins"
        cached = cache / hashlib.sha256(plugin.read_bytes()).hexdigest()
        job = ("--plugin", plugin, *SQUARE, *SMALL)
        self.start_worker()
        waiting = self.submit(*job)
        self.assert_same_as_here("x*y", *SQUARE, *SMALL)
        self.assertEqual(self.status(waiting)["state"], "queued")
        self.assertFalse(cache.exists())

        worker = self.start_worker("--allow-code", threads=3)
        self.client("wait", waiting)
        self.assert_same_as_here(*job)
        self.assertEqual(worker.log().count("stored the plugin"), 1)
        self.wait_for_no_processes()

        old, recent = cache / ("0" * 64), cache / ("1" * 64)
        for path in (cached, old, recent):
            path.write_text("damaged")
        os.utime(old, (0, 0))
        self.assert_same_as_here(*job)
        self.assertEqual(cached.read_bytes(), plugin.read_bytes())
        self.assertEqual(set(cache.iterdir()), {cached, recent})

    def test_it_manages_without_a_cache_folder(self):
        self.start_server()
        scratch = self.folder / "scratch"
        scratch.mkdir()
        env = {"XDG_CACHE_HOME": "/dev/null", "TMPDIR": scratch}
        worker = self.start_worker("--allow-code", env=env)
        self.assert_same_as_here("--plugin", self.compile_plugin(PRODUCT), *SQUARE, *SMALL)
        self.assertEqual(worker.stop(), 0)
        self.assertEqual(list(scratch.iterdir()), [])

    def test_a_crash_fails_its_job_alone(self):
        self.start_server()
        worker = self.start_worker("--allow-code", threads=2)
        plugin = self.compile_plugin("double vf_point(const double *x) { __builtin_abort(); }")
        failure = self.client_json("submit", "--wait", "--plugin", plugin, *SQUARE, status=1)
        self.assertIn("SIGABRT", failure["failure"]["message"])
        self.assert_same_as_here("x*y", *SQUARE, *SMALL)
        self.assertEqual(worker.log().count("connected to"), 1)

    def test_a_host_that_cannot_run_a_job_is_set_aside(self):
        server = self.start_server()
        self.start_worker("--allow-code", "--name", "bare", env={"FILTER": "no-such-program"})
        self.start_worker("--allow-code", env={"FILTER": "cat"})
        self.wait_for_workers(2)
        command = '[ "$FILTER" = cat ] && until [ -e go ]; do sleep 0.02; done; $FILTER'
        job = self.submit("--command", command, "x=0:1", *SMALL)
        server.wait_for_log("worker bare is set aside")
        (self.folder / "go").touch()
        self.assertEqual(self.client_json("wait", job)["state"], "done")


if __name__ == "__main__":
    unittest.main()
