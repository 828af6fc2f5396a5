"""Channels, as users meet them."""

import json
import math
import unittest

from common import SuiteTest, holds

from farm import bits

SMALL = {"calls": 32768, "warmup_iterations": 5, "iterations": 2}
FIRST = "-200*sum(i=1:6,(x[i]-0.3)^2)"
SECOND = "-200*sum(i=1:6,(x[i]-0.7)^2)"
PEAK = (math.pi / 200) ** 3
CAMEL = {"formula": f"exp({FIRST})+3*exp({SECOND})", "variables": ["x[6]=0:1"]} | SMALL
RIDGE = {"formula": "1/cosh(50*(y-x))^2/cosh(x-z)^2/cosh(z-3)^2"} | SMALL
RIDGE["variables"] = ["x=-inf:inf", "y=-inf:inf", "z=-inf:inf"]
NEEDLE = {"formula": "1+exp(-((x-0.37)^2+(y-0.5)^2+(z-12.5)^2)/2e-10)/(2e-10*pi)^1.5"} | SMALL
NEEDLE["variables"] = ["x=0:1", "y=0:2-x", "z=12:13"]


class Channels(SuiteTest):
    def check(self, job, exact, error_below, *flags):
        result = self.run_job(job, *flags)
        self.check_values(result, {"values": exact, "error_below": error_below})
        self.assertEqual(result["warnings"], [])
        return result

    def test_auto_says_how_many_it_found_and_where(self):
        result = self.check(CAMEL, [4 * PEAK], 1e-4)
        self.assertIn("2 channels", result["choice"])
        for channel, share, centre in zip(
            result["channels"], (0.75, 0.25), (0.7, 0.3), strict=True
        ):
            self.assertAlmostEqual(channel["share"], share, delta=0.02)
            for coordinate in channel["centre"]:
                self.assertAlmostEqual(coordinate, centre, delta=1e-3)
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in SMALL.items()]
        shown = self.client("run", CAMEL["formula"], "x[6]=0:1", *flags, "--report=page.html")
        self.assertRegex(shown.stdout, r"channels +75% at x\[1\] = 0.7, x\[2\] = 0.7")
        self.assertIn("<b>2 channels", (self.folder / "page.html").read_text())

    def test_other_methods_keep_their_one_grid(self):
        for method in ("classic", "plus", "sobol"):
            self.assertEqual(self.run_job(CAMEL, "--method", method)["channels"], [])

    def test_signs_components_histograms_and_logarithms(self):
        self.check(CAMEL | {"formula": f"exp({FIRST})-3*exp({SECOND})"}, [-2 * PEAK], 1e-3)
        both = CAMEL | {"formula": f"[exp({FIRST}), 1e9*exp({SECOND})]"}
        self.assertTrue(self.check(both, [PEAK, 1e9 * PEAK], 1e-3)["channels"])
        (histogram,) = self.run_job(CAMEL, "--histogram=h=x[2]:0.3:0.7:2")["histograms"]
        for bin_, exact in enumerate((0.5 * PEAK, 1.5 * PEAK)):
            found = {"value": histogram["values"][bin_], "error": histogram["errors"][bin_]}
            self.assertTrue(holds(found, exact), found)
        tilted = "-5000-2000*(x[1]-x[2])^2-100*sum(i=2:6,(x[i]-0.5)^2)"
        result = self.run_job(CAMEL | {"formula": tilted, "log_integrand": True})
        exact = -5000 + math.log(math.pi**3 / math.sqrt(2000 * 100**5))
        self.assertAlmostEqual(result["log_value"], exact, delta=5 * result["log_error"])
        self.assertLess(result["log_error"], 1e-4)

    def test_a_tilt_with_long_tails_on_infinite_ranges(self):
        self.assertTrue(self.check(RIDGE, [8 / 50], 1e-3)["channels"])

    def test_a_peak_that_is_given_is_found(self):
        for peaks in (["0.37,0.5,12.5"], ["0.9,0.1,12.1", "0.37003, 0.49998, 12.5"]):
            result = self.check(NEEDLE | {"peaks": peaks}, [2.5], 1e-3)
            self.assertIn(
                [0.37, 0.5, 12.5],
                [[round(x, 4) for x in each["centre"]] for each in result["channels"]],
            )

    def test_an_infinite_range_is_searched_for_a_second_peak(self):
        peaks = "exp(-sum(i=1:4,v[i]^2)/2)+exp(-sum(i=1:4,(v[i]-6*(-1)^i)^2)/2)"
        job = {"formula": peaks, "variables": ["v[4]=-inf:inf"]}
        for seed in range(1, 9):
            self.check(job | {"seed": seed}, [2 * math.tau**2], 1e-3)

    def test_a_correlated_gaussian_on_half_lines_is_one_channel(self):
        form = "sum(i=1:10,(z[i]-2)^2)-sum(i=1:10,z[i]-2)^2/11"
        result = self.run_job({"formula": f"exp(-({form}))", "variables": ["z[10]=0:inf"]})
        self.assertEqual(len(result["channels"]), 1)
        self.assertLess(result["error"], 1e-4 * result["value"])

    def test_a_wrong_peak_does_no_harm(self):
        wrong = ["--peak=0.5,0.1,0.9,0.2,0.2,0", "--peak=7,7,7,7,7,-1e300"]
        self.check(CAMEL, [4 * PEAK], 1e-4, *wrong)
        self.check(
            {"formula": "x*y", "variables": ["x=0:1", "y=0:1"]}, [0.25], 1e-5, "--peak=.3,.4"
        )

    def test_a_peak_needs_a_number_for_each_variable(self):
        for peak in ("0.5", "0.5,0.5,0.5", "0.5,half", "0.5,", "0.5,inf"):
            refusal = self.client("run", "x*y", "x=0:1", "y=0:1", "--peak", peak, status=2)
            self.assertIn("2 numbers", refusal.stderr)

    def test_peaks_that_cannot_be_used_carry_a_warning(self):
        result = self.run_job(NEEDLE, "--peak=0.37,0.5,12.5", "--method=plus")
        self.assertEqual([each["code"] for each in result["warnings"]], ["unused_peaks"])

    def test_auto_says_where_there_are_too_many_dimensions(self):
        job = {"formula": "exp(-sum(i=1:32,(x[i+1]-x[i])^2)*8)", "variables": ["x[33]=0:1"]}
        self.assertIn("more than 32 dimensions", self.run_job(job | SMALL)["choice"])

    def test_a_tilt_in_too_many_dimensions_is_not_silently_wrong(self):
        chain = "exp(-x[1]^2/2-sum(i=2:40,(x[i]-0.6*x[i-1])^2)/2)/(2*pi)^20"
        for seed in range(1, 5):
            job = {"formula": chain, "variables": ["x[40]=-inf:inf"], "seed": seed}
            self.check_case(job, {"values": [1], "or_warning": True})

    def test_they_are_kept_in_checkpoints_and_grids(self):
        self.run_job(CAMEL, "--checkpoint=saved")
        extended = self.run_job(CAMEL, "--checkpoint=saved", "--iterations=3")
        self.assertEqual(bits(extended), bits(self.run_job(CAMEL, "--iterations=3")))
        reused = self.check(CAMEL, [4 * PEAK], 1e-4, "--grid=saved", "--warmup-iterations=0")
        self.assertEqual(reused["channels"], extended["channels"])
        moved = CAMEL | {"formula": CAMEL["formula"].replace("0.7", "0.65")}
        result = self.check(moved, [4 * PEAK], 1e-4, "--grid=saved")
        self.assertAlmostEqual(result["channels"][0]["centre"][0], 0.65, delta=1e-3)

    def test_the_farm_gives_the_same_bits(self):
        self.start_server()
        self.start_worker(threads=2)
        self.start_worker(env={"VEGASFARM_SIMD": "portable"})
        for job in (RIDGE, NEEDLE | {"peaks": ["0.37,0.5,12.5"]}):
            local = self.run_job(job, "--threads=1")
            farmed = self.client_json("submit", "--job", "-", "--wait", input=json.dumps(job))
            self.assertEqual(bits(farmed), bits(local))


if __name__ == "__main__":
    unittest.main()
