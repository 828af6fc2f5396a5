"""A server on a small file system, which this script mounts in a namespace of its own."""

import contextlib
import os
import shutil
import subprocess
import sys
import unittest

from common import QUICK, ServerTest

ISOLATED = ("unshare", "--map-root-user", "--mount")


class FullDiskTest(ServerTest):
    def setUp(self):
        super().setUp()
        if "IN_NAMESPACE" not in os.environ:
            self.skipTest("no mount namespace")
        self.disk = self.folder / "disk"
        self.disk.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=6m", "tmpfs", self.disk], check=True)
        self.addCleanup(subprocess.run, ["umount", "--lazy", self.disk], check=True)
        self.state = self.disk / "state"
        (self.folder / "long").write_text("x # " + "words " * 50_000)
        self.long_job = ("--formula-file", "long", "x=0:1")

    def fill_up(self):
        with contextlib.suppress(OSError), (self.disk / "other").open("ab", buffering=0) as file:
            while True:
                file.write(bytes(4096))
        self.assertEqual(shutil.disk_usage(self.disk).free, 0)

    def store_ended_jobs(self, count):
        for _ in range(count):
            self.client("cancel", self.submit(*self.long_job))

    def test_the_store_has_filled_it(self):
        self.start_server()
        while (done := self.client("submit", "--quiet", *self.long_job, status=None)).stdout:
            self.client("cancel", int(done.stdout))
        self.assertIn("the disk is full", done.stderr)
        self.fill_up()
        self.client("remove", "1-5")
        self.assertGreater(shutil.disk_usage(self.disk).free, 1_000_000)
        self.start_worker()
        self.assert_bits_of_run(self.client_json("submit", "--wait", *QUICK), *QUICK)

    def test_it_fills_while_the_server_is_stopped_and_again_after_each_removal(self):
        server = self.start_server()
        self.store_ended_jobs(8)
        server.stop()
        self.fill_up()
        server = self.start_server()
        self.assert_fails(1, "storage", "submit", *self.long_job)
        for job in range(1, 8):
            self.fill_up()
            self.client("remove", job)
            self.assertGreater(shutil.disk_usage(self.disk).free, 200_000)
        server.kill()
        self.start_server()
        self.assertEqual(self.job_states(), {8: "cancelled"})


def can_isolate():
    mount = (*ISOLATED, "mount", "-t", "tmpfs", "tmpfs", "/tmp")
    return shutil.which("unshare") and subprocess.run(mount, check=False).returncode == 0


if __name__ == "__main__":
    if "IN_NAMESPACE" not in os.environ and can_isolate():
        command = (*ISOLATED, sys.executable, *sys.orig_argv[1:])
        sys.exit(subprocess.run(command, env=os.environ | {"IN_NAMESPACE": "1"}).returncode)
    unittest.main()
