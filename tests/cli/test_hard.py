"""The integrals with structure off the axes, at the standard budget."""

import math
import statistics
import unittest

from common import SuiteTest, cases

BUDGET = ["--warmup-iterations", "5", "--iterations", "10", "--calls", "1e5"]


class Hard(SuiteTest):
    def test_each_comes_within_five_small_errors(self):
        errors = []
        for case in cases("hard"):
            with self.subTest(case["name"]):
                result = self.run_job(case["job"], *BUDGET)
                self.check_values(result, {"values": [case["exact"]], "error_below": 3e-3})
                errors.append(result["error"] / abs(case["exact"]))
        self.assertLess(math.exp(statistics.fmean(map(math.log, errors))), 1e-4)

    def test_a_lucky_trial_of_a_poor_grid_does_not_beat_channels(self):
        (banana,) = (case["job"] for case in cases("hard") if case["name"] == "banana-4d")
        short = banana | {"warmup_iterations": 5, "iterations": 1, "calls": 100000}
        results = [self.run_job(short | {"seed": seed}) for seed in range(32)]
        self.assertLessEqual(sum(not result["channels"] for result in results), 1)


if __name__ == "__main__":
    unittest.main()
