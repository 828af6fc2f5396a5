"""vegasfarm sample: the density of its events, their weights, and its file."""

import csv
import math
import unittest

from farm import FarmTest

GAUSSIAN = ("exp(-(x-1)^2/2-y)", "x=-inf:inf", "y=0:inf")
BUDGET = ("--calls", 10000, "--iterations", 3, "--warmup-iterations", 5)
UNTRAINED = ("--method", "plus", "--alpha", 0, "--calls", 50000, "--iterations", 2)
PLUGIN = """
#include <stddef.h>
int vf_batch(size_t count, const double *x, double *f) {
    for (size_t i = 0; i < count; i++) {
        f[i] = x[i] > 0.5 ? x[i] : 0;
        f[count + i] = 2 * x[i];
        f[2 * count + i] = 7;
    }
    return 0;
}
"""
KOLMOGOROV_LIMIT = 1.95  # a true sample passes it once in a thousand


def kolmogorov(values, distribution):
    places = sorted(map(distribution, values))
    count = len(places)
    gap = max(max(place - i / count, (i + 1) / count - place) for i, place in enumerate(places))
    return gap * math.sqrt(count)


def normal(x):
    return (1 + math.erf(x / math.sqrt(2))) / 2


class Events(FarmTest):
    def train(self, *job):
        (self.folder / "job.vf").unlink(missing_ok=True)
        return self.client_json("run", *job, "--checkpoint", "job.vf")

    def sample(self, count, *flags):
        """The summary, and the file's columns by name."""
        summary = self.client_json("sample", "job.vf", "--count", count, "-o", "e.csv", *flags)
        with (self.folder / "e.csv").open(newline="") as file:
            names, *rows = csv.reader(file)
        self.assertEqual(len(rows), count)
        return summary, {name: [float(row[i]) for row in rows] for i, name in enumerate(names)}

    def test_unweighted_events_have_the_density_under_every_method(self):
        for method in ("classic", "plus", "sobol", "auto"):
            result = self.train(*GAUSSIAN, *BUDGET, "--method", method)
            summary, events = self.sample(10000, "--unweighted")
            self.assertLess(kolmogorov(events["x"], lambda x: normal(x - 1)), KOLMOGOROV_LIMIT)
            self.assertLess(kolmogorov(events["y"], lambda y: -math.expm1(-y)), KOLMOGOROV_LIMIT)
            self.assertEqual(len(set(events["weight"])), 1)
            self.assertAlmostEqual(sum(events["weight"]) / result["value"], 1, 10)
            self.assertIsNone(summary["warning"])

    def test_peaks_on_a_diagonal_are_drawn_efficiently(self):
        peaks = "exp(-100*sum(i=1:6,(x[i]-0.3)^2)) + 3*exp(-100*sum(i=1:6,(x[i]-0.7)^2))"
        self.train(peaks, "x[6]=0:1", "--rtol", 1e-3)
        summary, events = self.sample(10000, "--unweighted")
        self.assertGreater(summary["efficiency"], 0.3)

        def distribution(x):
            return (normal((x - 0.3) * 200**0.5) + 3 * normal((x - 0.7) * 200**0.5)) / 4

        self.assertLess(kolmogorov(events["x[4]"], distribution), KOLMOGOROV_LIMIT)

    def test_weights_above_the_maximum_are_not_lost(self):
        """The maximum comes out as 2, and cutting the spike off there would leave 200 events."""
        self.train("1 + 4*(x<1e-3)", "x=0:1", *UNTRAINED)
        summary, events = self.sample(100000, "--unweighted")
        self.assertGreater(summary["repeats"], 0)
        self.assertAlmostEqual(sum(x < 1e-3 for x in events["x"]), 500, delta=140)

    def test_negative_weights_keep_their_sign(self):
        result = self.train("x-0.25", "x=0:1", *BUDGET)
        for flags in ((), ("--unweighted",)):
            _, events = self.sample(20000, *flags)
            pairs = list(zip(events["x"], events["weight"], strict=True))
            self.assertTrue(all((x > 0.25) == (weight > 0) for x, weight in pairs))
            self.assertAlmostEqual(sum(events["weight"]), result["value"], 10)
            self.assertAlmostEqual(sum(w for _, w in pairs if w < 0), -1 / 32, delta=0.003)

    def test_weights_that_cancel_are_not_scaled(self):
        self.train("x-0.5", "x=0:1", *BUDGET)
        summary, events = self.sample(5000, "--unweighted")
        self.assertAlmostEqual(sum(map(abs, events["weight"])), 0.25, delta=0.01)
        self.assertIn("cancel", summary["warning"])

    def test_a_plugins_events_have_its_observables_and_the_same_bits_on_any_threads(self):
        plugin = self.compile_plugin(PLUGIN)
        names = ("--observable", "twice", "--observable", '=HYPERLINK("a","b")')
        self.train("--plugin", plugin, "x=0:1", *names, *BUDGET, "--histogram", "h=twice:0:2:4")
        for flags in ((), ("--unweighted",)):
            summary, events = self.sample(3000, "--threads", 1, *flags)
            self.assertEqual(list(events), ["x", "twice", '\'=HYPERLINK("a","b")', "weight"])
            self.assertEqual(events["twice"], [2 * x for x in events["x"]])
            self.assertGreater(min(events["x"]), 0.5)
            self.assertEqual(self.sample(3000, "--threads", 3, *flags), (summary, events))
            self.assertNotEqual(self.sample(3000, "--seed", 2, *flags)[1], events)
        moved = plugin.rename(self.folder / "moved.so")
        self.assertEqual(self.sample(3000, "--unweighted", "--plugin", moved)[1], events)
        other = self.compile_plugin(PLUGIN.replace("7", "8"))
        done = self.client("sample", "job.vf", "--count", 9, "-o", "e.csv", status=2)
        self.assertIn("not the job that was trained", done.stderr, other)

    def test_an_integrand_that_has_changed_is_noticed(self):
        command = "while read x; do echo $v; done"
        (self.folder / "value").write_text("1\n")
        self.train("--command", f"read v <value; {command}", "x=0:1", *UNTRAINED, "--calls", 100)
        (self.folder / "value").write_text("2\n")
        summary, events = self.sample(1000)
        self.assertIn("disagrees", summary["warning"])
        self.assertAlmostEqual(sum(events["weight"]), 2)

    def test_what_cannot_be_drawn_is_refused(self):
        self.train("x", "x=0:1", *BUDGET)
        for arguments, expected in (
            (("job.vf", "-o", "e.csv"), "--count N is missing"),
            (("job.vf", "--count", 5), "-o FILE.csv is missing"),
            (("job.vf", "--count", 1e12, "-o", "e.csv"), "several goes"),
            (("job.vf", "--count", 5, "-o", "job.vf"), "job.vf"),
            (("absent", "--count", 5, "-o", "e.csv"), "absent"),
        ):
            self.assertIn(expected, self.client("sample", *arguments, status=2).stderr)
        self.train("0*x", "x=0:1", *BUDGET)
        done = self.client("sample", "job.vf", "--count", 5, "-o", "e.csv", status=2)
        self.assertIn("0 at every point", done.stderr)
        self.assertFalse((self.folder / "e.csv").exists())


if __name__ == "__main__":
    unittest.main()
