"""The integrals with known answers, and the kinds of job that let other integrators down."""

import json
import unittest

from farm import SOURCE, FarmTest, bits

BUDGET = ["--warmup-iterations", "5", "--iterations", "10", "--calls", "1e5"]


def cases(name):
    return json.loads((SOURCE / "tests" / "suite" / f"{name}.json").read_text())


def holds(component, exact):
    return abs(component["value"] - exact) <= 5 * component["error"] + 1e-10 * abs(exact)


class Suite(FarmTest):
    def run_job(self, job, *flags, status=0):
        return self.client_json("run", "--job", "-", *flags, input=json.dumps(job), status=status)

    def check_values(self, result, expect):
        self.assertEqual(len(result["components"]), len(expect["values"]))
        for component, exact in zip(result["components"], expect["values"], strict=True):
            self.assertTrue(holds(component, exact), f"{component} is not {exact}")
            if "error_below" in expect and exact != 0:
                self.assertLessEqual(component["error"], expect["error_below"] * abs(exact))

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

    def test_each_method_comes_within_five_errors(self):
        for case in (case for case in cases("integrals") if case["finite_variance"]):
            for method in ("classic", "plus", "sobol", "auto"):
                with self.subTest(case["name"], method=method):
                    result = self.run_job(case["job"], "--method", method, *BUDGET)
                    self.check_values(result, {"values": [case["exact"]]})
                    self.assertLessEqual(result["calls"], 1_500_000)

    def test_the_papers_cut_has_441_fractions(self):
        (case,) = (case for case in cases("integrals") if case["name"] == "dilogs-5d")
        paper = {"method": "classic", "calls": 8_168_202, "parallel_dims": 2}
        result = self.run_job(case["job"] | paper, "--iterations", "1", "--warmup-iterations", "0")
        (iteration,) = result["iterations"]
        self.assertEqual((iteration["calls"], iteration["fractions"]), (2 * 21**5, 21**2))
        self.check_values(result, {"values": [case["exact"]]})

    def test_threads_and_code_paths_change_no_bit(self):
        job = ["run", "li2(x*y)*exp(-z)", "x=0:1", "y=0:x", "z=0:inf", "--calls", "3e4"]
        expected = bits(self.client_json(*job, "--threads", "1"))
        for threads in (2, 5):
            self.assertEqual(bits(self.client_json(*job, "--threads", threads)), expected)
        for path in ("portable", "avx2", "avx512"):
            env = {"VEGASFARM_SIMD": path}
            version = self.client("--version", env=env, status=None)
            if path == "portable" or version.returncode == 0:
                self.assertIn(path, version.stdout)
                self.assertEqual(bits(self.client_json(*job, env=env)), expected)


if __name__ == "__main__":
    unittest.main()
