"""Jobs like those in public bug reports. SEEDS=64 runs each with so many seeds."""

import os
import unittest

from common import SuiteTest, cases

SEEDS = range(1, 1 + int(os.environ.get("SEEDS", "1")))


class Cases(SuiteTest):
    def check_suite(self, name):
        for case in cases(name):
            for seed in SEEDS:
                with self.subTest(case["name"], seed=seed):
                    self.check_case(case["job"] | {"seed": seed}, case["expect"])

    def test_reported_jobs(self):
        self.check_suite("reported")

    def test_more_of_their_kinds(self):
        self.check_suite("limits")


if __name__ == "__main__":
    unittest.main()
