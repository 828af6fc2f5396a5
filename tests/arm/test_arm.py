"""The programs for ARM, under qemu, give the bits of this host's. scripts/test-arm runs this."""

import json
import os
import re
import shutil
import unittest
from concurrent.futures import ThreadPoolExecutor

from farm import BUILD, SOURCE, FarmTest, bits

ARM = BUILD / "arm"
QEMU = (shutil.which("qemu-aarch64"), "-L", ARM / "sysroot")
# Emulation is slow, and a difference shows as well in few calls as in many.
BUDGET = {"max_calls": 60000}
GAUSSIANS = ("sum(i=1:2, exp(-200*((x-i/3)^2+(y-x)^2+(z-i/3)^2)))", "x=0:1", "y=0:1", "z=-inf:inf")


def suite_jobs():
    for path in sorted((SOURCE / "tests/suite").glob("*.json")):
        cases = json.loads(path.read_text())
        for case in cases if isinstance(cases, list) else ():
            if "formula" in case["job"] and "max_seconds" not in case["job"]:
                yield f"{path.stem}: {case['name']}", case["job"] | BUDGET


class Arm(FarmTest):
    def emulate(self, *arguments, path="", **options):
        command = (*QEMU, ARM / "bin/vegasfarm", *arguments)
        return self.run_program(*command, env={"VEGASFARM_SIMD": path}, **options)

    def compare(self, *arguments, paths=("neon",), **options):
        """Also a job that fails must do so alike."""
        arguments = ("run", *arguments, "--threads", 1, "--json")
        here = self.client(*arguments, status=None, **options)
        for path in paths:
            there = self.emulate(*arguments, path=path, status=here.returncode, **options)
            self.assertEqual(bits(json.loads(there.stdout)), bits(json.loads(here.stdout)), path)
        return here.returncode

    def test_neon_is_the_default(self):
        self.assertIn("code path neon", self.emulate("--version").stdout)

    def test_the_suite(self):
        statuses = []
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            comparisons = [
                (name, pool.submit(self.compare, "--job", "-", input=json.dumps(job)))
                for name, job in suite_jobs()
            ]
        for name, comparison in comparisons:
            with self.subTest(name):
                statuses.append(comparison.result())
        print(f"{len(statuses)} jobs agree, of which {statuses.count(0)} end with status 0")
        self.assertGreater(statuses.count(0), 50)

    def test_each_method_on_each_path(self):
        methods = re.search(r"--method (\S+)", self.client("run", "--help").stdout)[1].split("|")
        self.assertIn("sobol", methods)
        job = (*GAUSSIANS, "--calls", 10000, "--iterations", 3)
        for method in methods:
            with self.subTest(method):
                self.assertEqual(
                    self.compare(*job, "--method", method, paths=("neon", "portable")), 0
                )
        self.assertEqual(self.compare(*job, "--histogram", "h=x*y:0:1:7"), 0)

    def test_a_checkpoint_moves_there_and_back(self):
        job = ("run", *GAUSSIANS, "--calls", 10000, "--iterations")
        self.client(*job, 2, "--checkpoint", "saved")
        self.emulate(*job, 4, "--checkpoint", "saved")
        continued = self.client_json(*job, 6, "--checkpoint", "saved")
        self.assertEqual(bits(continued), bits(self.client_json(*job, 6)))

    def test_a_worker_joins_a_farm(self):
        """To join, it must give the server's bits for every function of the formulas."""
        self.start_server()
        self.start(*QEMU, ARM / "bin/vegasfarm-worker", "--threads", 2)
        self.wait_for_workers(1)
        job = (*GAUSSIANS, "--calls", 10000, "--iterations", 3)
        there = self.client_json("submit", "--wait", *job)
        self.assertEqual(bits(there), bits(self.client_json("run", *job)))


if __name__ == "__main__":
    unittest.main()
