"""--scan and --csv in one process."""

import csv
import json
import signal
import unittest

from common import SMALL
from test_terminal import Screen

from farm import FarmTest, bits, wait_until

JOB = ["exp(-m*x*y)", *SMALL[1:]]

# It stalls where m is STALL, and notes each start.
STALLING = """echo "$VEGASFARM_PARAM_m" >>starts
[ "$VEGASFARM_PARAM_m" = "$STALL" ] && sleep 1000
while read -r x; do echo "$x"; done"""


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


class Scan(FarmTest):
    def scan(self, *arguments, **options):
        return self.client_json("run", *arguments, **options)["results"]

    def values(self, scan):
        results = self.scan("m*x", "x=0:1", "--calls", 10, "--method=plus", "--scan", scan)
        return [result["job"]["params"]["m"] for result in results]

    def test_each_point_has_the_bits_that_it_has_alone(self):
        job = ["exp(-m*x*y) + n", *SMALL[1:], "--param", "m=9"]
        results = self.scan(*job, "--scan", "m=1:2:3", "--scan", "n=0,5", "--threads", 3)
        points = [(m, n) for m in (1, 1.5, 2) for n in (0, 5)]
        for (m, n), result in zip(points, results, strict=True):
            alone = self.client_json("run", *job, "--param", f"m={m}", "--param", f"n={n}")
            self.assertEqual(bits(result), bits(alone))

    def test_a_point_that_is_left_keeps_its_bits_on_more_threads(self):
        slow = """echo >>starts; while read -r x; do
                  [ "$VEGASFARM_PARAM_m" = 2 ] && [ "$(wc -l <starts)" -lt 3 ] && sleep 0.05
                  echo "$x"; done"""
        job = ["--command", slow, "x=0:1", "--calls=200", "--iterations=1", "--method=plus"]
        job += ["--warmup-iterations=0"]
        result = self.scan(*job, "--scan", "m=1,2", "--threads", 2)[1]
        self.assertGreater(len((self.folder / "starts").read_text()), 2)
        self.assertEqual(bits(result), bits(self.client_json("run", *job, "--param", "m=2")))

    def test_values_are_those_that_a_user_would_type(self):
        self.assertEqual(self.values("m=0:1:11"), [i / 10 for i in range(11)])
        self.assertEqual(self.values("m=0.3:-0.1:5"), [0.3, 0.2, 0.1, 0, -0.1])
        self.assertEqual(self.values("m=1e-3:100:6:log"), [1e-3, 0.01, 0.1, 1, 10, 100])
        self.assertEqual(self.values(" m = 5, -2 ,1e3"), [5, -2, 1000])
        self.assertEqual(self.values("m=7"), [7])

    def test_mistakes_are_named(self):
        mistakes = {
            "m": "NAME=LOW:HIGH:COUNT",
            "m=1:3": "NAME=LOW:HIGH:COUNT",
            "m=0:1:0.1": "not a step",
            "m=1,,2": "no finite number",
            "m=0:1:5:log": "cross 0",
            "2m=1,2": "no name",
            "m=0:1:1e9": "limit",
            "x=1,2": "parameter",
        }
        for scan, words in mistakes.items():
            self.assertIn(words, self.client("run", *JOB, "--scan", scan, status=2).stderr, scan)
        for second, words in {"m=3": "twice", "n=0:1:15000": "30000"}.items():
            said = self.client("run", *JOB, "--scan", "m=1,2", "--scan", second, status=2)
            self.assertIn(words, said.stderr)
        said = self.client("run", "m*(x", "x=0:1", "--scan", "m=1:9:9", status=2)
        self.assertEqual(said.stderr.count("^"), 1)
        self.client("run", *JOB, "--scan", "m=1,2", "--csv", "no/folder.csv", status=2)

    def test_a_parameter_that_is_never_read_is_named(self):
        results = self.scan(*JOB, "--param", "m=1", "--scan", "mm=1,2", "--checkpoint", "saved")
        self.assertEqual(list(map(codes, results)), [["unused_param"]] * 2)
        self.assertIn("reads mm,", results[0]["warnings"][0]["message"])
        self.assertEqual(
            codes(self.client_json("run", "--checkpoint", "saved/mm=2.vf")), ["unused_param"]
        )
        elsewhere = ["x", "x=0:a", *SMALL[3:], "--histogram", "h=b*x:0:1:2"]
        for job, expected in [
            (elsewhere, []),
            (["b = 2; b*x*a # b", "x=0:1", *SMALL[3:]], ["unused_param"]),
            (["--command", "cat", "x=0:1", *SMALL[3:]], []),
        ]:
            result = self.client_json("run", *job, "--param", "a=1", "--param", "b=1")
            self.assertEqual(codes(result), expected, job)

    def test_a_failed_point_loses_no_other(self):
        job = ["run", "[log(m+x), x]", *SMALL[1:], "--scan", "m=1,-1,2"]
        said = self.client(*job, "--csv", "t.csv", "--report", "t.html", status=1)
        self.assertIn("m=-1: ", said.stderr)
        self.assertRegex(said.stdout, r"\n-1 .* failed: non_finite\n2 +0\.9")
        results = self.client_json(*job, status=1)["results"]
        with (self.folder / "t.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([row["m"] for row in rows], ["1", "-1", "2"])
        self.assertEqual([row["state"] for row in rows], ["done", "failed", "done"])
        self.assertEqual(float(rows[2]["value"]), results[2]["value"])
        self.assertEqual(float(rows[0]["error_2"]), results[0]["components"][1]["error"])
        self.assertEqual((rows[1]["value"], rows[1]["failure"]), ("", "non_finite"))
        page = (self.folder / "t.html").read_text()
        self.assertEqual(page.count("class='point'"), 4)
        self.assertIn("1 of the 3 points have no value", page)

    def test_a_point_that_misses_its_tolerance_shows(self):
        said = self.client("run", *JOB, "--scan", "m=1,2", "--rtol", 1e-12, status=3)
        self.assertIn("not_converged at m=1 and 1 more", said.stdout)

    def test_an_interrupted_scan_goes_on(self):
        job = ["run", "--command", STALLING, "x=0:1", *SMALL[3:], "--scan", "m=1:4:4"]
        saved = [*job, "--threads", 1, "--checkpoint", "saved"]
        starts = self.folder / "starts"
        run = self.start("vegasfarm", *saved, "--json", env={"STALL": 3})
        wait_until(lambda: starts.exists() and "3" in starts.read_text(), "the third point")
        run.signal(signal.SIGINT)
        self.assertEqual(run.wait(), 1)
        states = [result["state"] for result in json.loads(run.output())["results"]]
        self.assertEqual(states, ["done", "done", "cancelled", "cancelled"])
        starts.unlink()
        continued = self.client_json(*saved)["results"]
        self.assertEqual(starts.read_text().split(), ["3", "4"])
        self.assertEqual(list(map(bits, continued)), list(map(bits, self.scan(*job[1:]))))
        self.assertIn("seed", self.client(*saved, "--seed", 2, status=2).stderr)
        self.assertIn("folder", self.client(*job, "--checkpoint", "starts", status=2).stderr)

    def test_a_terminal_gets_one_bar_and_one_table(self):
        screen = Screen(self, "run", *JOB, "--scan", "m=1:3:5")
        self.assertEqual(screen.wait(), 0)
        self.assertIn("of 5 points", screen.bars()[0])
        rows = [line.split()[0] for line in screen.lines() if line]
        self.assertEqual(rows, ["m", "1", "1.5", "2", "2.5", "3"])


if __name__ == "__main__":
    unittest.main()
