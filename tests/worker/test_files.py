"""Files and variables that travel with a job, and faults that name their host."""

import hashlib
import random
import sys
import unittest

from native import SMALL, NativeTest

from farm import bits, wait_until

READER = """
#include <stdio.h>
#include <stdlib.h>
static double factor;
int vf_setup(void) {
    FILE *table = fopen("table.dat", "r");
    if (getenv("BROKEN") || !table || fscanf(table, "%lf", &factor) != 1) {
        for (int i = 0; i < 9999; i++) printf("searching, step %d\\n", i);
        fputs("no licence here\\n", stderr);
        return 7;
    }
    factor *= getenv("TIMES") ? atof(getenv("TIMES")) : 1;
    return 0;
}
double vf_point(const double *x) { return factor; }
"""
SCRIPT = """
import os, sys
import neighbour
assert sorted(os.listdir()) == ["empty", "f.py", "neighbour.py"], os.listdir()
for line in sys.stdin:
    print(neighbour.VALUE, flush=True)
"""
PYTHON = f"{sys.executable} -B f.py"


class Files(NativeTest):
    def setUp(self):
        super().setUp()
        (self.folder / "tables").mkdir()
        (self.folder / "tmp").mkdir()

    def environment(self, env=None):
        return super().environment({"TMPDIR": self.folder / "tmp"} | (env or {}))

    def table(self, factor, padding=0):
        content = f"{factor}\n".encode() + random.Random(1).randbytes(padding)
        (self.folder / "tables/table.dat").write_bytes(content)
        return hashlib.sha256(content).hexdigest()

    def job(self):
        plugin = self.compile_plugin(READER).name
        return ("--plugin", plugin, "--file", "tables/table.dat", "x=0:1", *SMALL)

    def script(self):
        (self.folder / "tables/f.py").write_text(SCRIPT)
        (self.folder / "tables/neighbour.py").write_text("VALUE = 5")
        (self.folder / "tables/empty").touch()
        return [f"--file=tables/{name}" for name in ("f.py", "neighbour.py", "empty")]

    def test_the_integrand_runs_among_its_files_with_its_variables(self):
        self.table(3)
        (self.folder / "table.dat").write_text("100")
        result = self.integrate(*self.job(), "--env", "TIMES=2", env={"TIMES": 50})
        self.assertAlmostEqual(result["value"], 6)
        result = self.integrate("--command", PYTHON, *self.script(), "x=0:1", *SMALL)
        self.assertAlmostEqual(result["value"], 5)
        self.assertEqual(list((self.folder / "tmp").iterdir()), [])

    def test_a_library_can_travel(self):
        self.compile_plugin("double four(void) { return 4; }", name="four")
        (self.folder / "libfour.so").rename(self.folder / "tables/libfour.so")
        source = "double four(void); double vf_point(const double *x) { return four(); }"
        plugin = self.compile_plugin(source, f"-L{self.folder}/tables", "-lfour")
        sent = ("--file", "tables/libfour.so", "--env", "LD_LIBRARY_PATH=.")
        self.assertAlmostEqual(
            self.integrate("--plugin", plugin, *sent, "x=0:1", *SMALL)["value"], 4
        )

    def test_a_checkpoint_notices_a_changed_table_but_not_a_moved_one(self):
        self.table(3)
        job = [*self.job(), "--checkpoint", "saved"]
        self.integrate(*job)
        (self.folder / "tables").rename(self.folder / "moved")
        job[job.index("tables/table.dat")] = "moved/table.dat"
        self.integrate(*job, "--iterations", 3)
        (self.folder / "moved/table.dat").write_text("4\n")
        failure = self.integrate(*job, "--iterations", 4, status=2)["failure"]
        self.assertIn("table.dat differs", failure["message"])

    def test_files_are_sent_once_kept_through_a_restart_and_go_with_their_last_job(self):
        digest = self.table(3, padding=5 << 19)
        job = self.job()
        server = self.start_server()
        first = self.submit(*job)
        stored = self.state / "files" / digest
        inode = stored.stat().st_ino
        second = self.submit(*job, "--seed", 2)
        self.assertEqual(stored.stat().st_ino, inode)
        expected = self.integrate(*job)
        self.table(4)
        self.assertEqual(server.stop(), 0)
        self.start_server()
        worker = self.start_worker("--allow-code", threads=2)
        self.assertEqual(bits(self.client_json("wait", first)), bits(expected))
        self.client("wait", second)
        self.assertEqual(worker.log().count("stored the file"), 1)
        self.client("remove", first)
        self.assertAlmostEqual(
            self.client_json("extend", second, "--iterations", 3, "--wait")["value"], 3
        )
        self.client("remove", second)
        self.assertFalse(stored.exists())
        wait_until(lambda: not any((self.folder / "tmp").iterdir()), "the job's folder to go")

    def test_damaged_copies_are_replaced(self):
        digest = self.table(3)
        job = self.job()
        self.start_server()
        self.start_worker("--allow-code")
        self.client("submit", *job, "--wait")
        for copy in (self.state / "files", self.folder / "cache/vegasfarm/plugins"):
            (copy / digest).unlink()
            (copy / digest).write_text("9\n")
        self.assertAlmostEqual(self.client_json("submit", *job, "--wait")["value"], 3)

    def test_a_missing_script_suggests_the_flag_that_mends_it(self):
        files = self.script()
        self.start_server()
        self.start_worker("--allow-code", "--name", "node7")
        self.wait_for_workers(1)
        job = ("submit", "--command", PYTHON, "x=0:1", *SMALL, "--wait")
        message = self.client_json(*job, status=1)["failure"]["message"]
        self.assertRegex(message, "(?s)node7.*--file f.py.*No such file")
        self.assertAlmostEqual(self.client_json(*job, *files)["value"], 5)

    def test_a_worker_whose_setup_fails_is_set_aside_and_named(self):
        self.table(3)
        job = self.job()
        server = self.start_server()
        self.start_worker("--allow-code", "--name", "bad", env={"BROKEN": 1})
        self.wait_for_workers(1)
        said = r"(?s)on worker bad: .*vf_setup returned 7.*\nsearching, step 9998\nno licence here$"
        failure = self.client_json("submit", *job, "--wait", status=1)["failure"]
        self.assertRegex(failure["message"], said)

        self.start_worker("--allow-code", "--name", "good")
        self.wait_for_workers(2)
        number = self.submit(*job, "--iterations", 30000, "--calls", 1e6)
        server.wait_for_log(f"job {number}: worker bad is set aside")
        wait_until(lambda: len(self.status(number)["iterations"]) > 1, "the good worker's sums")
        self.assertRegex(self.status(number)["set_aside"]["message"], said)
        self.client("cancel", number)
        ended = self.status(number)
        self.assertEqual(ended["set_aside"]["workers"], 1)
        self.assertAlmostEqual(ended["value"], 3)
        self.assertIn("no licence here", self.client("status", number, status=None).stdout)

    def test_bad_names_and_files_are_refused(self):
        self.table(3)
        (self.folder / "table.dat").touch()
        with (self.folder / "huge").open("wb") as huge:
            huge.truncate(5 << 30)
        for flag, value, expected in (
            ("--file", "tables/..", "no file's name"),
            ("--file", "tables", "a folder"),
            ("--file", "table.dat", "the same name"),
            ("--file", "absent", "No such file"),
            ("--file", "/dev/null", "no ordinary file"),
            ("--file", "huge", "4 GiB"),
            ("--env", "SET", "a name and a value"),
        ):
            job = ("--command", "cat", "--file", "tables/table.dat", "x=0:1", flag, value)
            self.assertIn(expected, self.client("run", *job, status=2).stderr)
        self.assertIn("formula", self.client("run", "x", "x=0:1", "--env", "A=1", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
