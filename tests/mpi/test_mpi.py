"""vegasfarm-mpi and its library, under Open MPI on this host."""

import json
import os
import re
import shutil
import signal
import unittest
from pathlib import Path

from farm import BIN, BUILD, SOURCE, FarmTest, bits, wait_until

MPIRUN = shutil.which("mpirun")
ON_THIS_HOST = {
    "TERM": "xterm",
    "OMPI_ALLOW_RUN_AS_ROOT": 1,
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": 1,
    "OMPI_MCA_rmaps_base_oversubscribe": 1,
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_odls_base_sigkill_timeout": 0,
}
PEAK = ("exp(-50*((x-.3)^2+(y-.6)^2))", "x=0:1", "y=0:1", "--calls", 30000)
ECHO_X = "while read x; do echo $x; done"

SINGLETON = """
#include <mpi.h>
#include <stdio.h>
int main(void)
{
    int ranks;
    MPI_Init(NULL, NULL);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (double x; scanf("%lf", &x) == 1; fflush(stdout))
        printf("%.17g\\n", 2 * x * ranks);
    return MPI_Finalize();
}
"""


def children(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(word) for path in lists for word in path.read_text().split()]


class MpiTest(FarmTest):
    def mpi(self, ranks, *arguments, program=BIN / "vegasfarm-mpi", **options):
        command = ("-n", ranks, program, *arguments)
        return self.run_program(MPIRUN, *command, env=ON_THIS_HOST, **options)

    def mpi_json(self, ranks, *arguments, **options):
        return json.loads(self.mpi(ranks, *arguments, "--json", **options).stdout)

    def test_the_same_bits_on_any_number_of_ranks(self):
        job = (*PEAK, "--iterations", 4, "--histogram", "s=x+y:0:2:5")
        expected = bits(self.client_json("run", *job))
        for ranks, threads in ((1, 1), (3, 2), (8, 1)):
            self.assertEqual(bits(self.mpi_json(ranks, *job, "--threads", threads)), expected)

    def test_a_scan_has_the_same_bits(self):
        scan = ("log(m+x)", "x=0:1", "--calls", 3000, "--iterations", 2, "--scan", "m=1,-1,2")
        expected = self.client_json("run", *scan, status=1)["results"]
        found = self.mpi_json(2, *scan, status=1)["results"]
        self.assertEqual([result["state"] for result in found], ["done", "failed", "done"])
        self.assertEqual(list(map(bits, found[::2])), list(map(bits, expected[::2])))

    def test_every_rank_works_on_a_job_that_only_rank_0_has_read(self):
        job = {
            "command": "touch rank$OMPI_COMM_WORLD_RANK;"
            f" until [ -e rank0 -a -e rank1 -a -e rank2 ]; do sleep 0.02; done; {ECHO_X}",
            "variables": ["x=0:1"],
            "calls": 200,
            "iterations": 2,
        }
        result = self.mpi_json(3, "--job", "-", "--threads", 1, input=json.dumps(job))
        self.assertEqual(
            bits(result), bits(self.client_json("run", "--job", "-", input=json.dumps(job)))
        )

    def test_a_command_can_be_an_mpi_program_of_its_own(self):
        self.run_program(shutil.which("mpicc"), "-xc", "-", "-o", "alone", input=SINGLETON)
        job = ("--command", "./alone", "x=0:1", "--calls", 200, "--iterations", 2, "--threads", 1)
        self.assertAlmostEqual(self.mpi_json(2, *job)["value"], 1, delta=0.02)

    def test_a_checkpoint_goes_on_with_other_ranks_and_without_mpi(self):
        job = (*PEAK, "--method", "plus")
        saved = (*job, "--checkpoint", "peak.ckpt")
        log = self.mpi(3, *saved, "--iterations", 2).stdout
        self.assertRegex(log, "main +2")
        self.assertNotIn("\x1b", log)
        self.client("run", *saved, "--iterations", 4)
        self.assertEqual(
            bits(self.mpi_json(2, *saved, "--iterations", 6)),
            bits(self.client_json("run", *job, "--iterations", 6)),
        )

    def test_sigterm_to_every_rank_saves_the_run(self):
        command = f"[ -e go ] || {{ touch held; sleep 1000; }}; {ECHO_X}"
        job = ("--command", command, "x=0:1", "--calls", 200, "--iterations", 2, "--json")
        saved = (*job, "--checkpoint", "run.ckpt")
        run = self.start(MPIRUN, "-n", 3, BIN / "vegasfarm-mpi", *saved, env=ON_THIS_HOST)
        wait_until((self.folder / "held").exists, "the first point")
        for rank in children(run.pid):
            os.kill(rank, signal.SIGTERM)
        self.assertEqual(run.wait(), 1, run.log())
        self.assertEqual(json.loads(run.output())["state"], "cancelled")
        self.assertTrue((self.folder / "run.ckpt").exists())
        (self.folder / "go").touch()
        self.assertEqual(bits(self.client_json("run", *saved)), bits(self.client_json("run", *job)))

    def test_an_error_ends_all_with_one_message(self):
        on_rank_2 = '[ "$OMPI_COMM_WORLD_RANK" = 2 ] && exec no-such-program; sleep 1000'
        for arguments, status, words in (
            (("x", "x=0:1", "--sead", 1), 2, "--seed"),
            # Any rank's point may be named, and one near 0 would be printed with an exponent.
            (("log(x-0.5)", "x=0.25:1"), 1, "x = 0."),
            (("--command", on_rank_2, "x=0:1", "--threads", 1), 1, "rank 2: "),
        ):
            done = self.mpi(3, *arguments, status=status)
            self.assertEqual(done.stderr.count(words), 1, done.stderr)

    def test_the_library(self):
        self.mpi(3, program=BUILD / "tests/mpi_caller")

    def test_the_manuals_program_with_an_installed_copy(self):
        manual = (SOURCE / "docs/mpi.md").read_text()
        source, commands = re.search(r"(?s)```c\n(.*?)```\s+```sh\n(.*?)```", manual).groups()
        (self.folder / "product.c").write_text(source)
        self.run_program(shutil.which("cmake"), "--install", BUILD, "--prefix", "installed")
        found = {"PKG_CONFIG_PATH": next(self.folder.rglob("vegasfarm-mpi.pc")).parent}
        done = self.run_program("/bin/sh", "-ec", commands, env=ON_THIS_HOST | found)
        lines = done.stdout.splitlines()
        self.assertEqual(lines, lines[:1] * 3)
        self.assertAlmostEqual(float(lines[0].split()[0]), 0.25, delta=1e-4)


if __name__ == "__main__":
    unittest.main()
