"""Scans on the farm, lists and their filters, and commands that take many jobs."""

import csv
import json
import signal
import time
import unittest
from datetime import datetime

from common import ENDLESS, ServerTest

from farm import bits, wait_until

TINY = ("--method", "plus", "--calls", 500, "--warmup-iterations", 1, "--iterations", 2)
JOB = ("exp(-m*x)", "x=0:1", *TINY)


class ManyTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()

    def listed(self, *arguments):
        return [job["id"] for job in self.client_json("status", *arguments)["jobs"]]

    def test_a_scan_has_the_bits_of_a_local_one_through_a_restart(self):
        scan = (*JOB, "--scan", "m=1:2:150")
        waiting = self.start("vegasfarm", "submit", "--wait", *scan, "--json")
        waiting.wait_for_log("no worker is connected")
        self.server.kill()
        self.start_server()
        self.start_worker(threads=2)
        self.assertEqual(waiting.wait(), 0)
        results = json.loads(waiting.output())["results"]
        self.assertEqual([result["id"] for result in results], list(range(1, 151)))
        local = self.client_json("run", *scan)["results"]
        self.assertEqual(list(map(bits, results)), list(map(bits, local)))

    def test_an_interrupted_wait_says_how_to_return(self):
        waiting = self.start("vegasfarm", "submit", "--wait", "--quiet", *JOB, "--scan", "m=1,2,5")
        waiting.wait_for_log("waiting: no worker is connected")
        waiting.signal(signal.SIGINT)
        self.assertEqual(waiting.wait(), 128 + signal.SIGINT)
        self.assertIn("vegasfarm wait 1-3\n", waiting.log())
        self.start_worker()
        table = self.client("wait", "1-3", "--csv", "t.csv").stdout
        self.assertRegex(table, r"^job +m +result +calls\n1 +1 +0\.63.*\n2 +2 .*\n3 +5 ")
        self.assertRegex((self.folder / "t.csv").read_text(), r"^m,value,error,.*\n1,0\.63")
        self.client("report", "1-3", "-o", "scan.html")
        self.assertIn("Scan of m", (self.folder / "scan.html").read_text())
        self.client("wait", 1, 9, status=2)
        self.assert_fails(2, "no_such_job", "wait", "8-9")

    def test_a_quiet_wait_says_why_it_cannot_proceed(self):
        waiting = self.start("vegasfarm", "submit", "--wait", "--quiet", *JOB, "--param", "m=1")
        waiting.wait_for_log("waiting: no worker is connected")
        self.start_worker()
        self.assertEqual(waiting.wait(), 0)
        self.assertRegex(waiting.output(), r"^0\.63[^\n]*\n$")

    def test_a_refused_point_loses_no_other(self):
        scan = (*JOB, "--histogram", "h=x:0:m:2", "--scan", "m=0,1,2")
        self.assertEqual(self.client_json("submit", *scan, status=1), {"ids": [None, 1, 2]})
        self.assert_fails(2, "bad_job", "submit", "m*(x", "x=0:1", "--scan", "m=1,2")

    def test_a_plugin_serves_every_point(self):
        job = self.paced_job(*TINY)
        ids = self.client_json("submit", *job, "--scan", "m=1:2:70")["ids"]
        self.client("cancel", f"1-{ids[-2]}")
        self.client("remove", "--only", "cancelled")
        self.start_worker("--allow-code")
        self.assert_bits_of_run(self.client_json("wait", 70), *job, "--param", "m=2")

    def test_lists_show_and_filter(self):
        def submit(user, *arguments):
            self.client("submit", *arguments, env={"USER": user})

        before = int(time.time())
        submit("ada", *JOB, "--scan", "m=0.5,2", "--name", "higgs scan")
        submit("bob", "0*x", "x=0:1", *TINY, "--name", 'π "zero"')
        submit("bob", "--command", "cat", "x=0:1")
        self.start_worker()
        self.client("wait", "1-3")
        first, _, zero, queued = self.client_json("status")["jobs"]
        self.assertEqual((first["params"], first["submitter"]), ({"m": 0.5}, "ada"))
        self.assertLessEqual(before, datetime.fromisoformat(first["submitted"]).timestamp())
        self.assertEqual(zero["name"], 'π "zero"')
        self.assertEqual(zero["warnings"], self.status(3)["warnings"])
        self.assertIn("allow-code", queued["progress"]["waiting"])
        table = self.client("status").stdout
        self.assertRegex(table, r" ada  higgs scan  m=0\.5\n")
        self.assertRegex(table, r"done, warned .* bob .*\[all_zero\]\n")

        self.assertEqual(self.listed("--by", "bob"), [3, 4])
        self.assertEqual(self.listed("--name", "higgs"), [])
        self.assertEqual(self.listed("--name", "h*s*"), [1, 2])
        self.assertEqual(self.listed("--only", "queued,failed"), [4])
        self.assertEqual(self.listed("--only", "running"), [])
        self.assertEqual(self.listed("--only", "ended", "--by", "bob"), [3])
        self.assertEqual(self.listed(1, "3-9"), [1, 3, 4])
        self.assertEqual(self.listed("--last", 2), [3, 4])
        for mistake in (("--only", "new"), ("--by", ""), ("--older-than", 30), ("9-3",)):
            self.assert_fails(2, "bad_job", "remove", *mistake)
        self.assert_fails(2, "bad_job", "remove")

    def test_results_beyond_doubles_are_listed_tabled_and_drawn(self):
        self.start_worker()
        scan = ("-m", "x=0:1", *TINY, "--log-integrand=true", "--scan", "m=1000,2000")
        table = self.client("submit", "--wait", *scan, "--csv", "t.csv", "--report", "t.html")
        self.assertIn("e-435", table.stdout)
        self.assertIn("e-869", self.client("status").stdout)
        listed = self.client_json("status")["jobs"][0]
        self.assertAlmostEqual(listed["log_value"], -1000, delta=5 * listed["log_error"])
        with (self.folder / "t.csv").open() as file:
            self.assertEqual(float(next(csv.DictReader(file))["log_value"]), listed["log_value"])
        self.assertEqual((self.folder / "t.html").read_text().count("class='point'"), 2)

    def test_a_long_table_keeps_to_the_newest_and_the_open(self):
        self.client("submit", *JOB, "--scan", "m=1:2:1100")
        self.client("cancel", "2-1100")
        lines = self.client("status").stdout.splitlines()
        self.assertEqual([lines[1].split()[0], lines[3].split()[0]], ["1", "101"])
        self.assertIn("99 older jobs", lines[-1])
        self.assertEqual(len(self.client("status", "--all").stdout.splitlines()), 1102)
        self.assertEqual(self.listed(), list(range(1, 1101)))

    def test_many_are_cancelled_and_removed(self):
        self.client("submit", *JOB, "--scan", "m=1:9:9")
        self.assertEqual(self.client_json("cancel", "1-3", "5,6", 2), {"ids": [1, 2, 3, 5, 6]})
        self.assertEqual(self.client("cancel", "1-3").stdout, "No job matches.\n")
        said = self.client("remove", "3-5", status=2)
        self.assertEqual(said.stdout, "Jobs 3 5 removed.\n")
        self.assertIn("job 4 has not ended", said.stderr)
        self.assertEqual(self.client_json("remove", "--older-than", "1h"), {"ids": []})
        self.assertEqual(self.client_json("remove", "--older-than", "0s"), {"ids": [1, 2, 6]})
        self.assertEqual(self.listed(), [4, 7, 8, 9])

    def test_a_higher_priority_goes_first_and_extend_changes_it(self):
        self.client("submit", ENDLESS[0] + "+m", *ENDLESS[1:], "--scan", "m=1:2:40")
        self.start_worker()
        urgent = self.client_json("submit", "--wait", *JOB, "--param", "m=1", "--priority", 1)
        self.assert_bits_of_run(urgent, *JOB, "--param", "m=1", "--priority", 1)
        ids = self.client_json("submit", *JOB, "--scan", "m=1,2", "--priority", -1)["ids"]
        self.assertIn("higher priority", self.status(ids[0])["progress"]["waiting"])
        self.assertRegex(self.client("status").stdout, r"m=2  \(priority -1\)")
        results = self.client_json("extend", *ids, "--priority", 2, "--wait")["results"]
        self.assertEqual([result["job"]["priority"] for result in results], [2, 2])
        self.assertIn("whole", self.assert_fails(2, "bad_job", "extend", 1, "--priority", 0.5))

    def test_a_number_serves_for_a_report_and_a_grid(self):
        self.start_worker()
        job = (*JOB, "--param", "m=9")
        self.client("submit", "--wait", *job)
        self.client("report", 1, "-o", "page.html")
        self.assertIn("Job 1", (self.folder / "page.html").read_text())
        self.client("export", 1, "saved")
        from_file = bits(self.client_json("run", *job, "--grid", "saved"))
        self.assertEqual(bits(self.client_json("run", *job, "--grid", 1)), from_file)
        self.assertEqual(bits(self.client_json("submit", "--wait", *job, "--grid", 1)), from_file)
        self.assert_fails(2, "no_such_job", "run", *job, "--grid", 7)
        (self.folder / "saved").rename(self.folder / "7")
        self.assertEqual(bits(self.client_json("run", *job, "--grid", 7)), from_file)

    def test_progress_respects_max_seconds(self):
        self.start_worker()
        job = self.submit(*ENDLESS, "--max-seconds", 60)
        wait_until(lambda: self.status(job)["seconds"] > 0.7, "a hundredth of the time")
        self.assertRegex(self.client("status").stdout, r"running [1-9]")


if __name__ == "__main__":
    unittest.main()
