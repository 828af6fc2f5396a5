"""Telling a command that does not flush from one that is slow. Each case takes seconds."""

import json
import sys
import unittest

from native import TINY, NativeTest

PYTHON = f"{sys.executable} -I -c"
STUCK = {
    f"{PYTHON} 'import sys\nfor x in sys.stdin: print(1)'": "seems not to flush",
    f"sleep 2.5; {PYTHON} 'import sys\nfor x in sys.stdin: print(1)'": "seems not to flush",
    "while read x; do echo 1; done | sort": "seems not to flush",
    "echo hint >&2; cat >/dev/null": "(?s)waiting for more input.*hint$",
    "while read x; do printf 1; done": "did not end its answer with a line break",
    "exec >&-; sleep 1000": "closed its standard output",
}
SLOW = [
    *(f"while read x; do sleep {seconds}; echo 1; done" for seconds in (2, 2.1, 2.2, 2.3, 2.4, 5)),
    "cat | while read x; do sleep 4; echo 1; done",
    "sleep 5; while read x; do echo 1; done",
]


class SilenceTest(NativeTest):
    def test_only_a_command_that_waits_for_input_fails(self):
        runs = {
            command: self.start(
                "vegasfarm", "run", "--command", command, "x=0:1", *TINY, "--threads", 1, "--json"
            )
            for command in (*STUCK, *SLOW)
        }
        for command, run in runs.items():
            with self.subTest(command):
                self.assertEqual(run.wait(), 1 if command in STUCK else 0, run.output())
                result = json.loads(run.output())
                if command in STUCK:
                    self.assertRegex(result["failure"]["message"], STUCK[command])
                else:
                    self.assertAlmostEqual(result["value"], 1)
        self.assertEqual(self.integrand_processes(), [])


if __name__ == "__main__":
    unittest.main()
