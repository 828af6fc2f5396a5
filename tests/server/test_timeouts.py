"""Peers that only a fixed timeout can drop, which makes this slow."""

import socket
import unittest

from common import WORDY, ServerTest

from farm import BUILD, PATIENCE_SECONDS


class TimeoutsTest(ServerTest):
    def test_a_silent_stranger_and_a_deaf_client_are_dropped_and_a_patient_one_is_not(self):
        server = self.start_server()
        job = self.submit(*WORDY)
        patient = self.start("vegasfarm", "wait", job)
        self.start(BUILD / "tests" / "odd_peer", "never-read")
        host, _, port = server.address.rpartition(":")
        with socket.create_connection((host, port), PATIENCE_SECONDS) as stranger:
            self.assertEqual(stranger.recv(1), b"")
        server.wait_for_log("read nothing")
        self.start_worker()
        self.assertEqual(patient.wait(), 0)
        self.assertEqual(server.log().count(": left: "), 1, server.log())


if __name__ == "__main__":
    unittest.main()
