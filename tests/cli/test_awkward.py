"""The kinds of job that have let down the users of other integrators."""

import unittest

from common import SuiteTest, cases


class Awkward(SuiteTest):
    def check_awkward(self, job, expect):
        result = self.run_job(job, status=expect.get("exit", 0))
        warnings = [warning["code"] for warning in result.get("warnings", [])]
        if "values" in expect and not (expect.get("or_warning") and warnings):
            self.check_values(result, expect)
        if "warning" in expect:
            self.assertIn(expect["warning"], warnings)
        if "any_warning" in expect:
            self.assertTrue(warnings)
        if "failure" in expect:
            self.assertEqual(result["failure"]["code"], expect["failure"])
            self.assertIn(expect.get("mentions", ""), result["failure"]["message"])
        if "max_calls" in expect:
            self.assertLessEqual(result["calls"], expect["max_calls"])

    def test_awkward_jobs(self):
        for case in cases("awkward"):
            with self.subTest(case["name"]):
                self.check_awkward(case["job"], case["expect"])

    def test_output_of_computer_algebra(self):
        for case in cases("algebra"):
            with self.subTest(case["name"]):
                self.check_awkward(case["job"], case["expect"])


if __name__ == "__main__":
    unittest.main()
