"""Files that the programs write keep what they had."""

import os
import stat
import struct
import unittest

from farm import BIN, FarmTest

JOB = ("x*y", "x=0:1", "y=0:1", "--method", "plus", "--calls", 500, "--warmup-iterations", 1)
ACCESS_LIST = "system.posix_acl_access"
# The owner may read and write, user 4321 may read, and the group and others nothing.
ENTRIES = ((1, 6, -1), (2, 4, 4321), (4, 0, -1), (16, 4, -1), (32, 0, -1))
ONE_READER = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in ENTRIES)


class Files(FarmTest):
    def save(self, iterations, name="saved"):
        self.client("run", *JOB, "--iterations", iterations, "--checkpoint", name)
        return self.folder / name

    def test_a_checkpoint_keeps_its_mode(self):
        saved = self.save(1)
        for iterations, mode in enumerate((0o600, 0o664), start=2):
            saved.chmod(mode)
            before = saved.read_bytes()
            self.assertNotEqual(self.save(iterations).read_bytes(), before)
            self.assertEqual(stat.S_IMODE(saved.stat().st_mode), mode)

    @unittest.skipUnless(os.geteuid() == 0, "needs root")
    def test_a_checkpoint_keeps_its_owner_and_group(self):
        os.chown(self.save(1), 1234, 5678)
        status = self.save(2).stat()
        self.assertEqual((status.st_uid, status.st_gid), (1234, 5678))

    def test_a_checkpoint_keeps_its_access_list(self):
        saved = self.save(1)
        try:
            os.setxattr(saved, ACCESS_LIST, ONE_READER)
        except OSError:
            self.skipTest("this file system has no access lists")
        self.assertEqual(os.getxattr(self.save(2), ACCESS_LIST), ONE_READER)

    def test_a_link_to_a_file_that_is_yet_to_come_stays_a_link(self):
        (self.folder / "scratch").mkdir()
        (self.folder / "link").symlink_to("scratch/saved")
        self.assertTrue(self.save(1, "link").is_symlink())
        self.assertTrue((self.folder / "scratch/saved").is_file())

    def test_a_report_on_a_descriptor_joins_what_else_goes_there(self):
        self.save(1)
        self.client("report", "saved", "-o", "page")
        page = (self.folder / "page").read_text()
        report = f"{BIN / 'vegasfarm'} report saved -o"
        for script in (
            f"echo before >log; {report} /dev/stdout >>log; echo after >>log",
            f"(echo before; {report} /dev/stdout; echo after) >log",
            f"(echo before >&3; {report} /dev/fd/3; echo after >&3) 3>log",
            f"(echo before; {report} /dev/stdout; echo after) | cat >log",
        ):
            self.run_program("/bin/sh", "-ec", script)
            self.assertEqual((self.folder / "log").read_text(), f"before\n{page}after\n", script)


if __name__ == "__main__":
    unittest.main()
