"""Commands under `vegasfarm run`. Those that keep silent are in test_silence.py."""

import json
import signal
import unittest

from native import SMALL, SQUARE, NativeTest, numbers

ECHO_X = "while read x y; do echo $x; done"


class CommandTest(NativeTest):
    def test_points_parameters_and_components_pass_exactly(self):
        command = "while read x y; do echo $y $x $VEGASFARM_PARAM_m; done"
        job = ("x=-1:1", "y=0:x^2", *SMALL, "--param", "m=0.30000000000000004")
        self.assertEqual(
            numbers(self.integrate("--command", command, "--components", 3, *job)),
            numbers(self.integrate("[y, x, m]", *job)),
        )

    def test_it_shares_the_session_but_not_the_group_that_ctrl_c_hits(self):
        command = f"cut -d' ' -f5,6 /proc/self/stat >ids; {ECHO_X}"
        run = self.start("vegasfarm", "run", "--command", command, *SQUARE, *SMALL, "--threads", 1)
        self.assertEqual(run.wait(), 0)
        group, session = map(int, (self.folder / "ids").read_text().split())
        self.assertEqual(session, run.pid)
        self.assertNotEqual(group, run.pid)

    def test_numbers_as_other_languages_write_them(self):
        command = r"while read x; do printf '  1.5D+00\t+2.E-1 -3 \r\n'; done"
        result = self.integrate("--command", command, "--components", 3, "x=0:1", *SMALL)
        for component, expected in zip(result["components"], (1.5, 0.2, -3), strict=True):
            self.assertAlmostEqual(component["value"], expected)
        result = self.integrate("--command", "while read x; do echo NaN; done", "x=0:1", status=1)
        self.assertEqual(result["failure"]["code"], "non_finite")

    def test_batches_larger_than_all_three_pipes_do_not_deadlock(self):
        job = ("x[100]=0:1", "--components", 100, *SMALL, "--threads", 1, "--json")
        done = self.client("run", "--command", "tee /dev/stderr", *job)
        result = json.loads(done.stdout)
        self.assertAlmostEqual(result["components"][99]["value"], 0.5, delta=0.1)
        self.assertGreater(len(done.stderr), 1_000_000)

    def test_it_starts_once_and_sees_the_end_of_its_input(self):
        command = f"echo begun >>log; {ECHO_X}; echo ended >>log"
        self.integrate("--command", command, *SQUARE, *SMALL, threads=1)
        self.assertEqual((self.folder / "log").read_text(), "begun\nended\n")

    def test_faults_are_named_with_the_end_of_standard_error(self):
        cases = {
            "seq 9999 >&2; exit 3": r"(?s)exited with status 3 at x = .*error ends:\n.*9998\n9999$",
            "no-such-program": "(?s)cannot be run on this host.*no-such-program: not found",
            "read x; echo 1": "exited with status 0 .* must stay alive",
            "kill -SEGV $$": "SIGSEGV",
            "read x; echo why >&2; echo ready; cat": '(?s)answered "ready" at .* 1 number.*why$',
            "cat": r"instead of one line of 1 number \(the key components",
            "while read x; do echo; done": 'answered ""',
            "while read x; do echo 0,5; done": 'answered "0,5"',
            r"while read x; do printf '1\n2\n'; done": "more than one line",
            "cat /dev/zero": r'answered "\?\?\?',
        }
        for command, expected in cases.items():
            with self.subTest(command):
                self.assertRegex(self.failure("--command", command, *SQUARE, *SMALL), expected)

    def test_nothing_that_it_started_outlives_the_job(self):
        command = f"setsid sleep 1000 & (sleep 1000 &); {ECHO_X}; sleep 1000"
        self.integrate("--command", command, *SQUARE, *SMALL)
        self.assertEqual(self.integrand_processes(), [])

    def test_nothing_outlives_a_run_that_is_killed(self):
        command = "trap '' TERM HUP; setsid sleep 1000 & touch begun; while :; do sleep 1000; done"
        run = self.start("vegasfarm", "run", "--command", command, *SQUARE, "--threads", 2)
        self.wait_for_file("begun")
        self.assertTrue(self.integrand_processes())
        run.signal(signal.SIGKILL)
        self.wait_for_no_processes()


if __name__ == "__main__":
    unittest.main()
