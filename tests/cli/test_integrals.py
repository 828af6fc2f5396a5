"""The integrals with known answers."""

import unittest

from common import SuiteTest, cases

BUDGET = ["--warmup-iterations", "5", "--iterations", "10", "--calls", "1e5"]


class Integrals(SuiteTest):
    def test_each_method_comes_within_five_errors(self):
        for case in (case for case in cases("integrals") if case["finite_variance"]):
            for method in ("classic", "plus", "sobol", "auto"):
                with self.subTest(case["name"], method=method):
                    result = self.run_job(case["job"], "--method", method, *BUDGET)
                    self.check_values(result, {"values": [case["exact"]]})
                    self.assertLessEqual(result["calls"], 1_500_000)

    def test_a_singularity_that_a_lattice_has_tamed_is_seldom_warned_of(self):
        (case,) = (case for case in cases("integrals") if case["name"] == "kite-4d")
        job = case["job"] | {"method": "lattice"}
        results = [self.run_job(job | {"seed": seed}, *BUDGET) for seed in range(1, 13)]
        self.assertLessEqual(sum(bool(result["warnings"]) for result in results), 2)

    def test_the_papers_cut_has_441_fractions(self):
        (case,) = (case for case in cases("integrals") if case["name"] == "dilogs-5d")
        paper = {"method": "classic", "calls": 8_168_202, "parallel_dims": 2}
        result = self.run_job(case["job"] | paper, "--iterations", "1", "--warmup-iterations", "0")
        (iteration,) = result["iterations"]
        self.assertEqual((iteration["calls"], iteration["fractions"]), (2 * 21**5, 21**2))
        self.check_values(result, {"values": [case["exact"]]})


if __name__ == "__main__":
    unittest.main()
