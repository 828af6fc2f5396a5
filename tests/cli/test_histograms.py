"""Histograms of every form, and observables from every kind of integrand."""

import math
import sys
import unittest

from farm import FarmTest, bits

BUDGET = ("--calls", 20000, "--iterations", 2, "--warmup-iterations", 1)
PLUGIN = """
#include <stddef.h>
int vf_batch(size_t count, const double *x, double *f) {
    for (size_t i = 0; i < count; i++) {
        f[i] = x[i] * x[count + i];
        f[count + i] = x[i];
        f[2 * count + i] = x[i] + x[count + i];
    }
    return 0;
}
"""
COMMAND = """
import sys
for line in sys.stdin:
    x, y = map(float, line.split())
    print(x * y, x, x + y, flush=True)
"""


def flags(flag, *values):
    return [word for value in values for word in (flag, value)]


class Histograms(FarmTest):
    def histogram(self, text, *job):
        return self.client_json("run", *job, "--histogram", text, *BUDGET)["histograms"][0]

    def check_bins(self, histogram, truths):
        self.assertEqual(len(histogram["values"]), len(truths))
        for value, error, truth in zip(
            histogram["values"], histogram["errors"], truths, strict=True
        ):
            self.assertLessEqual(abs(value - truth), 5 * error, histogram)
            self.assertLessEqual(error, 0.1 * abs(truth), histogram)

    def test_given_and_logarithmic_edges_and_two_axes(self):
        for method in ("plus", "sobol"):
            job = ("x*y", "x=0:10", "y=0:2", "--method", method)
            given = self.histogram("h=x:[1, 2, 2*2, 9]", *job)
            self.assertEqual(given["edges"], [1, 2, 4, 9])
            self.check_bins(given, [3, 12, 65])
            logarithmic = self.histogram("h=10*x:10:1e4:3:log", *job)
            self.assertEqual(logarithmic["edges"], [10, 100, 1000, 10000])
            self.check_bins(logarithmic, [99, 0, 0])
            plane = self.histogram("h=x:[2,4,10],y:0.5:2:3", *job)
            self.assertEqual((plane["edges"], plane["y_edges"]), ([2, 4, 10], [0.5, 1, 1.5, 2]))
            self.check_bins(plane, [a * b for a in (6, 42) for b in (0.375, 0.625, 0.875)])

    def test_a_bin_holds_its_lower_edge_and_the_last_its_upper(self):
        found = self.histogram("h=floor(x):[1,2,4,5]", "1", "x=0:7")
        self.assertEqual([round(value, 1) for value in found["values"]], [1, 2, 2])

    def test_a_component_of_any_size_is_a_weight(self):
        job = ("[1e200*x, 1e-200*y]", "x=0:1", "y=0:2", *flags("--component-name", "big", "small"))
        for weight in ("small", "component[2]"):
            found = self.histogram(f"h=y:0:2:2:weight={weight}", *job, "--method", "plus")
            self.check_bins(found, [0.5e-200, 1.5e-200])
        names = [part["name"] for part in self.client_json("run", *job, *BUDGET)["components"]]
        self.assertEqual(names, ["big", "small"])

    def test_counter_events_cancel_in_the_error(self):
        """The weights 1/y and -1/y have no integral, but they part only where y is not small."""
        truth = 0.25 + 0.25 * math.log(4)  # of min(y, 0.25) / y
        for method in ("classic", "plus", "sobol"):
            job = ("0*x", "x=0:2", "y=0:1", "--method", method)
            found = self.histogram("h=[x,x+y]:[0,0.25]:weight=[1/y,-1/y]", *job)
            self.check_bins(found, [truth])
            same = self.histogram("h=x:0:1:2:weight=[1e9*y,-1e9*y]", *job)
            self.assertEqual((same["values"], same["errors"]), ([0, 0], [0, 0]))

    def test_two_half_weights_have_the_error_of_a_whole_one(self):
        job = ("x*y", "x=0:1", "y=0:1+x", "--method", "plus")
        whole = self.histogram("h=x+y:0:3:5", *job)
        halves = self.histogram("h=x+y:0:3:5:weight=[x*y/2,x*y/2]", *job)
        for key in ("values", "errors"):
            for one, other in zip(whole[key], halves[key], strict=True):
                self.assertAlmostEqual(one / other, 1, 9)

    def test_a_weight_has_the_jacobian_of_an_infinite_range(self):
        found = self.histogram("h=x:[0,1000,3000]:weight=exp(-x/1000)", "exp(-x/1e3)/9", "x=0:inf")
        self.check_bins(found, [1000 * (1 - math.exp(-1)), 1000 * (math.exp(-1) - math.exp(-3))])

    def test_a_formula_a_plugin_and_a_command_agree(self):
        (self.folder / "f.py").write_text(COMMAND)
        rest = [
            *("x=0:1", "y=0:if(x<0.1,0,1+x)", "--method", "plus", "--calls", 1000),
            *("--iterations", 2, "--warmup-iterations", 1),
            *flags("--component-name", "xy", "first"),
            *flags("--histogram", "a=s:0:3:7", "b=[s,x]:0.1:3:4:log,y:[0,1,2]:weight=[xy,s]"),
            *flags("--histogram", "c=s*x:0:3:3:weight=first"),
        ]
        expected = self.client_json("run", "[x*y, x]", *rest, "--observable", "s=x+y")
        self.assertTrue(all(any(found["values"]) for found in expected["histograms"]))
        for code in (
            ("--plugin", self.compile_plugin(PLUGIN)),
            ("--command", f"{sys.executable} f.py"),
        ):
            found = self.client_json("run", *code, *rest, "--components", 2, "--observable", "s")
            self.assertEqual(found["histograms"], expected["histograms"])

    def test_the_farm_and_a_checkpoint_keep_them(self):
        job = ["x*y", "x=0:1", "y=0:1", "--method", "plus", "--component-name", "<area>", *BUDGET]
        job += flags("--histogram", "a=[x,y]:[0,.1,1]:weight=[x,-y*y]", "b=x:0:1:3,y:.01:1:4:log")
        expected = self.client_json("run", *job, "--checkpoint", "saved", "--report", "page.html")
        self.assertEqual(bits(self.client_json("run", "--checkpoint", "saved")), bits(expected))
        self.start_server()
        self.start_worker()
        self.assertEqual(bits(self.client_json("submit", *job, "--wait")), bits(expected))
        page = (self.folder / "page.html").read_text()
        for text in ("in 3 by 4 bins", "fills it 2 times", "&lt;area&gt;"):
            self.assertIn(text, page)

    def test_histograms_change_neither_the_result_nor_when_it_converges(self):
        job = ("run", "exp(-x*y)", "x=0:1", "y=0:3", "--rtol", 1e-4, "--method", "plus")
        plain = self.client_json(*job)
        binned = self.client_json(*job, "--histogram", "h=x*y:1e-3:3:1000:log")
        self.assertEqual(binned["iterations"], plain["iterations"])

    def test_a_histogram_of_an_observable_changes_no_choice_of_auto(self):
        for formula in ("exp(-x*y)", "exp(-x*y)*(x+y<1.3)"):
            job = ("run", formula, "x=0:1", "y=0:1", "--observable", "r=x+y", "--rtol", 2e-5)
            plain = self.client_json(*job)
            binned = self.client_json(*job, "--histogram", "h=r:0:2:1000")
            for key in ("value", "error", "calls", "converged"):
                self.assertEqual(plain[key], binned[key])

    def test_mistakes_are_named(self):
        for flag, text, expected in (
            ("--histogram", "h=x:[0,2,1]", "above the one before"),
            ("--histogram", "h=x:[1]", "two edges"),
            ("--histogram", "h=x:[0,inf]", "finite"),
            ("--histogram", "h=x:0:1:5:log", "above 0"),
            ("--histogram", "h=x:0:1:5:lug", ":weight="),
            ("--histogram", "h=x:0:1:200,x:0:1:200", "10000"),
            ("--histogram", "h=x:0:1:2,x:0:1:2,x:0:1:2", "one axis or two"),
            ("--histogram", "h=[x,x]:0:1:2:weight=[1,2,3]", "3 items"),
            ("--histogram", f"h=[{','.join('x' * 65)}]:0:1:2", "64 times"),
            ("--histogram", "h=rapidity:0:1:2", "observable"),
            ("--observable", "x", "already names"),
            ("--observable", "weight=x", "choose another"),
            ("--component-name", "", "a name has"),
        ):
            done = self.client("run", "x", "x=0:1", flag, text, status=2)
            self.assertIn(expected, done.stderr)
        done = self.client("run", "x", "x=0:1", "--histogram", "h=x:0:1:2:weight=0/0", status=1)
        self.assertIn("NaN", done.stderr)


if __name__ == "__main__":
    unittest.main()
