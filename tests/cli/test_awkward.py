"""The kinds of job that have let down the users of other integrators."""

import unittest

from common import SuiteTest, cases


class Awkward(SuiteTest):
    def test_awkward_jobs(self):
        for case in cases("awkward"):
            with self.subTest(case["name"]):
                self.check_case(case["job"], case["expect"])

    def test_output_of_computer_algebra(self):
        for case in cases("algebra"):
            with self.subTest(case["name"]):
                self.check_case(case["job"], case["expect"])


if __name__ == "__main__":
    unittest.main()
