"""Speaks to the server as docs/protocol.md says, with openssl and protoc and none of our code."""

import hashlib
import re
import subprocess
import time
import unittest

from farm import PATIENCE_SECONDS, SOURCE, FarmTest


def protoc(action, data):
    command = ["protoc-c", f"--{action}=vegasfarm.Message", "proto/message.proto"]
    return subprocess.run(command, cwd=SOURCE, input=data, capture_output=True, check=True).stdout


class Stranger:
    """Sends and receives messages in protobuf's text format."""

    def __init__(self, test, address, key_file):
        key = key_file.read_text().strip()
        identity = hashlib.sha256(b"vegasfarm key" + bytes.fromhex(key)).hexdigest()[:32]
        command = ["openssl", "s_client", "-quiet", "-connect", address]
        self.tls = subprocess.Popen(
            [*command, "-psk", key, "-psk_identity", identity],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        test.enterContext(self.tls)
        test.addCleanup(self.tls.kill)

    def send(self, text):
        body = protoc("encode", text.encode())
        self.tls.stdin.write(len(body).to_bytes(4, "big") + body)
        self.tls.stdin.flush()

    def receive(self):
        """The next message that is no heartbeat, on one line."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline and (header := self.tls.stdout.read(4)):
            body = self.tls.stdout.read(int.from_bytes(header, "big"))
            text = " ".join(protoc("decode", body).decode().split())
            if not text.startswith("heartbeat"):
                return text
            self.send("heartbeat {}")
        raise AssertionError("no message came")


class StrangerTest(FarmTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()

    def connect(self, role):
        return Stranger(self, self.server.address, self.state / f"{role}.key")

    def test_a_client_submits_and_a_worker_gets_the_work(self):
        client = self.connect("client")
        client.send("hello { protocol: 1 role: ROLE_CLIENT }")
        engine = re.search(r"^hello { protocol: 1 engine: (\d+) .* timeout_ms", client.receive())[1]
        client.send("""request: 1 submit { token: "0123456789abcdef" job {
            options { key: "formula" value: "x^2" }
            options { key: "variables" value: "x=0:1" }}}""")
        self.assertEqual(client.receive(), "request: 1 accepted { id: 1 }")

        worker = self.connect("worker")
        worker.send(f"hello {{ protocol: 1 engine: {engine} role: ROLE_WORKER threads: 1 }}")
        self.assertRegex(worker.receive(), r"^hello .* timeout_ms: 15000")
        self.assertRegex(worker.receive(), r'^order { job_id: 1 job { .*"x\^2"')
        self.assertRegex(worker.receive(), r"^order { kind: PLAN job_id: 1 .* map { dims: 1 ")
        lease = re.search(r"^order { kind: LEASE .* lease { id: (\d+) ", worker.receive())[1]
        error = 'error { code: ERROR_INTEGRAND message: "I only pretend" }'
        worker.send(f"answer {{ kind: FAILED lease_id: {lease} {error} }}")

        self.assertIn("I only pretend", self.client_json("wait", 1, status=1)["failure"]["message"])
        client.send("request: 2 status { id: 1 }")
        self.assertRegex(client.receive(), r"^request: 2 result { id: 1 state: JOB_FAILED ")
        client.send("request: 3 status { id: 2 }")
        self.assertRegex(client.receive(), r"^request: 3 failure { code: ERROR_NO_SUCH_JOB ")

    def test_a_worker_with_another_engine_is_told_why_it_may_not_join(self):
        worker = self.connect("worker")
        worker.send('hello { protocol: 1 engine: 999 version: "9.9" role: ROLE_WORKER threads: 1 }')
        self.assertRegex(worker.receive(), r"^failure { code: ERROR_REFUSED .*9\.9 with engine 999")
        self.server.wait_for_log("9.9 with engine 999")

    def test_a_worker_without_threads_is_told_why_it_may_not_join(self):
        engine = re.search(r"engine (\d+)", self.client("--version").stdout)[1]
        worker = self.connect("worker")
        worker.send(f"hello {{ protocol: 1 engine: {engine} role: ROLE_WORKER }}")
        self.assertRegex(worker.receive(), r"^hello ")
        self.assertRegex(worker.receive(), r"^failure { code: ERROR_REFUSED .*threads, not 0")


if __name__ == "__main__":
    unittest.main()
