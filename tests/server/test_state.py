"""The state folder: what a server makes there, what it refuses, and a disk that is full."""

import contextlib
import resource
import shutil
import socket
import sqlite3
import unittest

from common import QUICK, ServerTest

from farm import BIN, wait_until


def has_ipv6_loopback():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


class StateTest(ServerTest):
    def contents(self):
        return {path.name: path.read_bytes() for path in self.state.iterdir()}

    def assert_refused(self, *words):
        before = self.contents()
        said = self.run_program("vegasfarm-server", "--listen", "127.0.0.1:0", status=1)
        self.assertEqual(said.stdout, "")
        for word in (str(self.state), *words):
            self.assertIn(word, said.stderr)
        self.assertEqual(self.contents(), before)

    def make_store(self):
        """One that a crash left behind, with a job in it."""
        server = self.start_server()
        self.submit(*self.paced_job("--name", "needle", "--param", "hay=1"))
        server.kill()
        return self.state / "store.db"

    def test_the_first_start_makes_private_keys_which_stay(self):
        server = self.start_server(umask=0)
        for name in (".", "client.key", "worker.key", "store.db"):
            self.assertEqual((self.state / name).stat().st_mode & 0o077, 0, name)
        first = self.contents()
        self.assertEqual(first["address"].decode(), server.address + "\n")
        self.assertEqual(server.stop(), 0)
        self.start_server()
        for name in ("client.key", "worker.key"):
            self.assertEqual(self.contents()[name], first[name])

    def test_a_deleted_key_is_replaced_and_the_old_one_is_refused(self):
        self.start_server().stop()
        (self.state / "client.key").rename(self.folder / "old.key")
        self.start_server()
        self.assert_fails(4, "refused", "status", "--key", "old.key")
        self.assertEqual(self.job_states(), {})

    def test_host_names_and_ipv6_lead_to_the_server(self):
        for host in ("localhost", "[::1]") if has_ipv6_loopback() else ("localhost",):
            server = self.start_server(listen=f"{host}:0")
            self.assertTrue(server.address.startswith(f"{host}:"))
            self.assertEqual(self.workers(), [])
            server.stop()

    def test_a_wildcard_is_not_what_other_hosts_are_told(self):
        isolated = (shutil.which("unshare"), "--map-root-user", "--net")
        if not isolated[0] or self.run_program(*isolated, "true", status=None).returncode:
            self.skipTest("no network namespace to keep the open port to ourselves")
        server = self.start(*isolated, BIN / "vegasfarm-server", "--listen", "0.0.0.0:0")
        port = server.wait_for_line().rpartition(":")[2]
        self.assertRegex((self.state / "address").read_text(), rf"^(?!0\.0\.0\.0:).+:{port}\n$")

    def test_a_second_server_is_refused(self):
        self.start_server()
        self.assert_refused("in use by another server")
        self.assertEqual(self.job_states(), {})

    def test_a_port_that_is_taken_is_named(self):
        address = self.start_server().address
        said = self.run_program("vegasfarm-server", "--state", "b", "--listen", address, status=1)
        self.assertIn(address, said.stderr)

    def test_a_damaged_store_is_refused_and_left_alone(self):
        store = self.make_store()
        sound = store.read_bytes()
        damages = {
            "empty": b"",
            "cut short": sound[:-4096],
            "no database": b"garbage!" * 1000,
            "a page lost": sound[:8192] + bytes(4096) + sound[12288:],
            "a letter of the job": sound.replace(b"hay", b"haz"),
            "a letter of the plugin": sound.replace(b"PACE", b"RACE"),
        }
        for what, damaged in damages.items():
            with self.subTest(what):
                store.write_bytes(damaged)
                self.assert_refused("store.db", "damaged")
        store.unlink()
        self.assert_refused("store.db", "missing")
        store.write_bytes(sound)
        self.start_server()
        self.assertEqual(self.status(1)["job"]["name"], "needle")

    def test_a_newer_store_is_refused_and_left_alone(self):
        with contextlib.closing(sqlite3.connect(self.make_store())) as database:
            database.execute("PRAGMA user_version = 1000")
        self.assert_refused("store.db", "newer", "1000")

    def test_a_disk_that_takes_no_writes_acknowledges_nothing_and_loses_nothing(self):
        server = self.start_server()
        running, other, ended = (self.submit(*QUICK) for _ in range(3))
        self.client("cancel", ended)
        usual = resource.prlimit(server.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (8192, usual[1]))
        self.assertIn("store.db", self.assert_fails(1, "storage", "submit", *QUICK))
        self.assert_fails(1, "storage", "cancel", other)
        self.assert_fails(1, "storage", "remove", ended)
        self.assert_fails(1, "storage", "extend", ended, "--iterations", 50)
        self.start_worker()
        wait_until(lambda: "saved" in (self.status(running)["progress"]["waiting"] or ""), "why")
        states = {running: "running", other: "running", ended: "cancelled"}
        self.assertEqual(self.job_states(), states)

        resource.prlimit(server.pid, resource.RLIMIT_FSIZE, usual)
        result = self.client_json("wait", running)
        self.assert_bits_of_run(result, *QUICK)
        server.kill()
        self.start_server()
        self.assertEqual(self.status(running), result)


if __name__ == "__main__":
    unittest.main()
