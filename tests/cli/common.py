"""What the tests of the command line share."""

import json

from farm import SOURCE, FarmTest

SMALL = ["x*y", "x=0:1", "y=0:1", "--calls", "1000", "--warmup-iterations", "2"]
SMALL += ["--iterations", "3", "--method", "plus"]

# It runs until it is stopped, in iterations of a moment each.
ENDLESS = ["exp(x*y)", "x=0:1", "y=0:1", "--method", "plus", "--warmup-iterations", "1"]
ENDLESS += ["--calls", "2e6", "--iterations", "30000"]


def cases(name):
    return json.loads((SOURCE / "tests" / "suite" / f"{name}.json").read_text())


def holds(component, exact):
    return abs(component["value"] - exact) <= 5 * component["error"] + 1e-10 * abs(exact)


class SuiteTest(FarmTest):
    def run_job(self, job, *flags, status=0):
        return self.client_json("run", "--job", "-", *flags, input=json.dumps(job), status=status)

    def check_values(self, result, expect):
        self.assertEqual(len(result["components"]), len(expect["values"]))
        for component, exact in zip(result["components"], expect["values"], strict=True):
            self.assertTrue(holds(component, exact), f"{component} is not {exact}")
            if "error_below" in expect and exact != 0:
                self.assertLessEqual(component["error"], expect["error_below"] * abs(exact))

    def check_case(self, job, expect):
        result = self.run_job(job, status=expect.get("exit", 0))
        warnings = [warning["code"] for warning in result.get("warnings", [])]
        if "values" in expect and not (expect.get("or_warning") and warnings):
            self.check_values(result, expect)
        if "log_value" in expect:
            off = abs(result["log_value"] - expect["log_value"])
            self.assertLessEqual(off, 5 * result["log_error"] + 1e-10)
            self.assertLessEqual(result["log_error"], 1e-3)
        if "warning" in expect:
            self.assertIn(expect["warning"], warnings)
        if "any_warning" in expect:
            self.assertTrue(warnings)
        if "no_warning" in expect:
            self.assertEqual(result["warnings"], [])
        if "failure" in expect:
            self.assertEqual(result["failure"]["code"], expect["failure"])
            self.assertIn(expect.get("mentions", ""), result["failure"]["message"])
        if "max_calls" in expect:
            self.assertLessEqual(result["calls"], expect["max_calls"])
