"""Who gets in, and what peers that misbehave cost the others."""

import contextlib
import random
import socket
import unittest

from common import QUICK, WORDY, ServerTest

from farm import BUILD, PATIENCE_SECONDS, wait_until

ODD_PEER = BUILD / "tests" / "odd_peer"


class PeersTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()

    def connect(self):
        host, _, port = self.server.address.rpartition(":")
        return self.enterContext(socket.create_connection((host, port), PATIENCE_SECONDS))

    def replies(self, habit, count):
        peer = self.start(ODD_PEER, habit)
        wait_until(lambda: peer.output().count("\n") >= count, f"{count} replies")
        return peer.output().splitlines()

    def assert_farm_works(self):
        self.start_worker()
        self.assert_bits_of_run(self.client_json("submit", "--wait", *QUICK), *QUICK)
        self.assertEqual(self.server.stop(), 0)

    def test_a_wrong_key_or_the_other_roles_is_refused(self):
        wrong = self.folder / "wrong.key"
        wrong.write_text("5a" * 32 + "\n")
        for key in (wrong, self.state / "worker.key"):
            self.assert_fails(4, "refused", "submit", *QUICK, "--key", key)
        for key in (wrong, self.state / "client.key"):
            self.run_program("vegasfarm-worker", "--key", key, status=4)
        self.assertEqual(self.job_states(), {})
        self.server.wait_for_log("turned away", 4)
        for key in (wrong, self.state / "worker.key", self.state / "client.key"):
            self.assertNotIn(key.read_text()[:16], self.server.log())

    def test_a_worker_cannot_submit(self):
        self.assertRegex(self.run_program(ODD_PEER, "submit-as-worker").stdout, "^closed")
        self.assertEqual(self.job_states(), {})

    def test_a_worker_with_another_engine_is_told_both_versions(self):
        ours = self.run_program("vegasfarm-server", "--version").stdout.split()[1]
        said = self.run_program(ODD_PEER, "other-engine").stdout
        self.assertRegex(said, f"^closed refused: .*99.0.0.*{ours}")
        self.server.wait_for_log("99.0.0")

    def test_a_repeated_submission_makes_one_job_even_over_a_restart(self):
        self.assertEqual(self.replies("submit-twice", 2), ["accepted 1"] * 2)
        self.server.kill()
        self.start_server()
        self.assertEqual(self.replies("submit-twice", 2), ["accepted 1"] * 2)
        self.assertEqual(self.job_states(), {1: "queued"})

    def test_the_server_checks_submissions_itself(self):
        self.assertEqual(self.replies("submit-unsound-jobs", 3), ["failed bad_job"] * 3)
        self.assertEqual(self.job_states(), {})

    def test_workers_that_answer_badly_or_never_change_no_bit(self):
        job = self.submit(*QUICK)
        self.assertRegex(self.run_program(ODD_PEER, "answer-badly").stdout, "(?s)^lease.*closed")
        self.assertEqual(self.replies("never-answer", 1)[0], "lease")
        self.start_worker()
        self.assert_bits_of_run(self.client_json("wait", job), *QUICK)

    def test_strangers_that_send_nonsense_or_nothing_keep_nobody_out(self):
        for _ in range(200):
            self.connect()
        for nonsense in (b"GET / HTTP/1.1\r\n\r\n", random.Random(1).randbytes(3000)):
            stranger = self.connect()
            stranger.sendall(nonsense)
            with contextlib.suppress(ConnectionResetError):
                while stranger.recv(4096):
                    pass
        self.assert_farm_works()

    def test_clients_that_send_nonsense_or_never_read_keep_nobody_out(self):
        self.submit(*WORDY)
        self.assertRegex(self.run_program(ODD_PEER, "send-garbage").stdout, "^closed")
        self.assertRegex(self.run_program(ODD_PEER, "watch-too-often").stdout, "^closed")
        self.server.wait_for_log("too many unanswered requests")
        self.start(ODD_PEER, "never-read")
        self.assert_farm_works()


if __name__ == "__main__":
    unittest.main()
