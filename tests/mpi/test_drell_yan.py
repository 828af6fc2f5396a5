"""The example of a cross section: the same bits and events here, on the farm and over MPI."""

import csv
import json
import re
import shutil
import unittest

from test_mpi import MPIRUN, ON_THIS_HOST

from farm import BIN, SOURCE, FarmTest, bits

JOB = ("--job", "job.json")
BY_QUADRATURE = 478.934  # Gauss-Legendre inside the cuts, with 120 points an axis


class DrellYan(FarmTest):
    def events(self, checkpoint):
        self.client("sample", checkpoint, "--count", 10000, "--unweighted", "-o", "again.csv")
        return (self.folder / "again.csv").read_text()

    def over_mpi(self):
        """The second rank works in a folder whose table is another, so it must be sent ours."""
        elsewhere = self.folder / "elsewhere"
        elsewhere.mkdir()
        for name in ("job.json", "libdrell_yan.so"):
            shutil.copy(self.folder / name, elsewhere)
        (elsewhere / "partons.dat").write_text("1e-5 1 1 1 1\n1 1 1 1 1\n")
        rank = (BIN / "vegasfarm-mpi", *JOB, "--threads", 1, "--json", "--checkpoint", "mpi.vf")
        ranks = ("-n", 1, *rank, ":", "-n", 1, "-wdir", elsewhere, *rank)
        return json.loads(self.run_program(MPIRUN, *ranks, env=ON_THIS_HOST).stdout)

    def test_every_driver_gives_the_same(self):
        shutil.copytree(SOURCE / "examples/drell_yan", self.folder, dirs_exist_ok=True)
        commands = re.findall(r"^ \*     (.*)", (self.folder / "drell_yan.c").read_text(), re.M)
        self.run_program("/bin/sh", "-ec", "\n".join([f"PATH={BIN}:$PATH", *commands]))
        here = self.client_json("run", *JOB)
        events = (self.folder / "events.csv").read_text()

        self.assertEqual((here["converged"], here["warnings"]), (True, []))
        self.assertLess(abs(here["value"] - BY_QUADRATURE), 5 * here["error"])
        pt = here["histograms"][0]
        self.assertAlmostEqual(sum(pt["values"]) / here["value"], 1, 9)
        hard = sum(float(row["pt"]) > 40 for row in csv.DictReader(events.splitlines()))
        self.assertAlmostEqual(hard / 10000, sum(pt["values"][15:]) / here["value"], delta=0.025)

        self.assertEqual(bits(self.over_mpi()), bits(here))
        self.assertEqual(self.events("mpi.vf"), events)
        self.start_server()
        self.start_worker("--allow-code", threads=2)
        farmed = self.client_json("submit", *JOB, "--wait")
        self.assertEqual(bits(farmed), bits(here))
        self.client("export", farmed["id"], "farm.vf")
        self.assertEqual(self.events("farm.vf"), events)


if __name__ == "__main__":
    unittest.main()
