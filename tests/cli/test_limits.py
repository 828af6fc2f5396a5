"""Scales, singular ends, logarithms, components and jumps: never silently wrong."""

import math
import unittest

from common import SuiteTest

SMALL = {"calls": 16384, "iterations": 4, "warmup_iterations": 3}


def warnings_of(result):
    return {warning["code"]: warning["message"] for warning in result["warnings"]}


def job_of(formula, *variables, **keys):
    return {"formula": formula, "variables": list(variables), **keys}


class Messages(SuiteTest):
    def test_a_divergence_names_its_end_and_never_meets_the_tolerance(self):
        result = self.run_job(job_of("z[1]/(2-z[2])", "z[2]=1:2", rtol=0.1), status=3)
        self.assertIn("upper limit of z[2] (2)", warnings_of(result)["divergent"])
        self.assertIs(result["converged"], False)
        self.assertLess(result["calls"], 5e6)

    def test_mass_beyond_the_last_double_is_in_the_error(self):
        result = self.run_job(job_of("(t-1000)^-0.8", "t=1000:1001", **SMALL))
        self.assertIn("lower limit of t (1000)", warnings_of(result)["mass_at_limit"])
        self.assertLess(abs(result["value"] - 5), 2 * result["error"])
        self.assertLess(result["error"], 0.05)

    def test_warnings_name_their_component(self):
        job = job_of("[x, sin(2*pi*x)*exp(-1e4*(y-0.5)^2)]", "x=0:1", "y=0:1", rtol=1e-2, **SMALL)
        result = self.run_job(job | {"component_names": ["born", "real"]}, status=3)
        self.assertIn("Component 2 (real):", warnings_of(result)["not_converged"])

    def test_a_component_that_does_not_train_is_still_checked(self):
        peak = "exp(-100*sum(i=1:4,(x[i]-{})^2))"
        job = job_of(f"[{peak.format(0.25)}, {peak.format(0.75)}]", "x[4]=0:1", method="plus")
        result = self.run_job(job | {"train": "first"})
        self.assertTrue(any("Component 2" in text for text in warnings_of(result).values()))
        self.assertEqual(self.run_job(job)["warnings"], [])

    def test_a_warm_up_that_is_cut_short_says_so(self):
        job = job_of("exp(-100*sum(i=1:12,(x[i]-0.4)^2))", "x[12]=0:1", method="sobol")
        result = self.run_job(job | {"calls": 50000, "iterations": 2, "warmup_iterations": 1})
        self.assertIn("unsettled", warnings_of(result))

    def test_a_singularity_inside_is_not_called_bounded(self):
        job = job_of("abs(x-y)^-0.75", "x=0:1", "y=0:1", method="plus", **SMALL)
        found = [warnings_of(self.run_job(job | {"seed": seed})) for seed in range(1, 7)]
        self.assertGreaterEqual(
            sum("heavy_tail" in each or "divergent" in each for each in found), 4
        )
        self.assertFalse(any("seems bounded" in text for each in found for text in each.values()))


class Budget(SuiteTest):
    def test_the_look_is_a_part_of_the_first_iteration(self):
        result = self.run_job(
            job_of("exp(-x/1e9-y^2)", "x=0:inf", "y=-inf:inf", method="plus", **SMALL)
        )
        self.assertEqual([each["calls"] for each in result["iterations"]], [16384] * 7)
        self.assertEqual(result["calls"], 7 * 16384)

    def test_a_grid_keeps_the_scaling_that_it_was_trained_under(self):
        job = job_of("exp(-x/a)/a", "x=0:inf", params={"a": 1e-20}, **SMALL)
        grid = str(self.folder / "grid")
        self.run_job(job, "--checkpoint", grid)
        again = job | {"params": {"a": 2e-20}, "warmup_iterations": 0, "method": "sobol"}
        self.check_values(self.run_job(again, "--grid", grid), {"values": [1], "error_below": 1e-3})


class Logarithms(SuiteTest):
    JOB = job_of("[-800-x^2, -x^2]", "x=-inf:inf", log_integrand=True, **SMALL)

    def test_values_are_null_only_where_doubles_cannot_hold_them(self):
        result = self.run_job(self.JOB | {"histograms": ["h=x:0:50:1"]})
        tiny, plain = result["components"]
        exact = math.log(math.pi) / 2
        self.assertEqual((result["value"], tiny["value"], tiny["error"]), (None, None, None))
        self.assertLess(abs(result["log_value"] - (exact - 800)), 5 * result["log_error"])
        self.assertLess(abs(plain["value"] - math.exp(exact)), 5 * plain["error"])
        self.assertAlmostEqual(
            result["histograms"][0]["log_values"][0], exact - 800 - math.log(2), 3
        )
        self.assertIs(result["job"]["log_integrand"], True)

    def test_the_terminal_and_the_report_write_the_number_out(self):
        page = self.folder / "report.html"
        words = ["--log-integrand", "-800-x^2", "x=-inf:inf", "--report", str(page)]
        for text in self.client("run", *words).stdout, page.read_text():
            self.assertRegex(text, r"\(6\.501\d* (±|\+/-) [\d.]+\)e-348")
        self.assertIn("in units of 1e-348", page.read_text())

    def test_a_command_may_give_logarithms(self):
        job = {"command": "while read x y; do echo -900; done", "variables": ["x=0:1", "y=0:1-x"]}
        job |= {"log_integrand": True, "calls": 300, "iterations": 2, "warmup_iterations": 1}
        result = self.run_job(job)
        self.assertLess(abs(result["log_value"] + 900 + math.log(2)), 5 * result["log_error"])

    def test_falling_limits_are_refused(self):
        result = self.run_job(job_of("x", "x=1:0", log_integrand=True), status=2)
        self.assertIn("rising order", result["failure"]["message"])


class Jumps(SuiteTest):
    def test_sequences_do_not_agree_by_accident(self):
        """The release was over five errors off in a quarter of these bins."""
        job = job_of("2*x", "x=0:1", "y=0:1", method="sobol", histograms=["h=x:0:1:8"], **SMALL)
        offs = []
        for seed in range(1, 17):
            bins = self.run_job(job | {"seed": seed})["histograms"][0]
            for i, (value, error) in enumerate(zip(bins["values"], bins["errors"], strict=True)):
                offs.append(abs(value - (2 * i + 1) / 64) / error)
        self.assertLess(max(offs), 5)
        self.assertGreaterEqual(sum(off < 2 for off in offs), 0.88 * len(offs))


if __name__ == "__main__":
    unittest.main()
