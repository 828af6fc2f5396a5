"""What `run` prints into a pipe, for programs and for people."""

import json
import subprocess
import unittest

from common import ENDLESS, SMALL

from farm import BIN, PATIENCE_SECONDS, FarmTest, bits

UTF8 = {"LC_ALL": "C.UTF-8"}


class Output(FarmTest):
    def test_the_result_has_its_documented_shape(self):
        result = self.client_json("run", "[x*y, -x*y]", *SMALL[1:], "--histogram", "h=x:0:1:4")
        fixed = {"id": None, "state": "done", "converged": None, "method": "plus", "warnings": []}
        fixed |= {"choice": None, "progress": None, "grid": None}
        self.assertEqual({key: result[key] for key in fixed}, fixed)
        value, error = result["value"], result["error"]
        components = [{"value": value, "error": error}, {"value": -value, "error": error}]
        self.assertEqual(result["components"], components)
        self.assertAlmostEqual(result["correlation"][0][1], -1)
        self.assertEqual([i["warmup"] for i in result["iterations"]], [True] * 2 + [False] * 3)
        self.assertEqual(result["calls"], sum(i["calls"] for i in result["iterations"]))
        self.assertTrue(result["chi2_dof"] > 0 and 0 < result["q"] < 1 and result["seconds"] > 0)
        self.assertIn(result["version"], self.client("--version").stdout)
        (histogram,) = result["histograms"]
        self.assertEqual((histogram["name"], histogram["edges"]), ("h", [0, 0.25, 0.5, 0.75, 1]))
        for i in range(4):
            exact = (2 * i + 1) / 64
            self.assertAlmostEqual(histogram["values"][i], exact, delta=5 * histogram["errors"][i])

    def test_what_is_unknown_is_null(self):
        formula = "[" + ", ".join(["x"] * 65) + "]"
        result = self.client_json("run", formula, *SMALL[1:], "--method", "sobol")
        self.assertEqual([result[key] for key in ("chi2_dof", "q", "correlation")], [None] * 3)

    def test_the_job_of_a_result_gives_it_again(self):
        result = self.client_json("run", "exp(-m*x)", "x=0:inf", "--param", "m=0.1", "--rtol=1e-4")
        self.assertIn(result["method"], result["choice"])
        self.assertIs(result["converged"], True)
        again = self.client_json("run", "--job", "-", input=json.dumps(result["job"]))
        self.assertEqual(bits(again), bits(result))

    def test_threads_and_code_paths_change_no_bit(self):
        job = ["run", "li2(x*y)*exp(-z)", "x=0:1", "y=0:x", "z=0:inf", "--calls", "3e4"]
        expected = bits(self.client_json(*job, "--threads", "1"))
        for threads in (2, 5):
            self.assertEqual(bits(self.client_json(*job, "--threads", threads)), expected)
        for path in ("portable", "avx2", "avx512", "neon"):
            env = {"VEGASFARM_SIMD": path}
            version = self.client("--version", env=env, status=None)
            if path == "portable" or version.returncode == 0:
                self.assertIn(path, version.stdout)
                self.assertEqual(bits(self.client_json(*job, env=env)), expected)

    def test_people_get_a_line_for_each_iteration_and_the_rounded_result(self):
        done = self.client("run", *SMALL, env=UTF8)
        lines = done.stdout.splitlines()
        self.assertEqual([line.split()[0] for line in lines[1:6]], ["warm-up"] * 2 + ["main"] * 3)
        self.assertRegex(lines[-1], r"^result +0\.2\d+ ± 0\.0+[1-9]\d$")
        self.assertNotIn("\x1b", done.stdout)
        self.assertEqual(done.stderr, "")
        self.assertEqual(
            self.client("run", *SMALL, "--json", env=UTF8).stderr.splitlines(), lines[:6]
        )
        quiet = self.client("run", *SMALL, "--quiet", env=UTF8)
        self.assertEqual((quiet.stdout.split(), quiet.stderr), (lines[-1].split()[1:], ""))

    def test_other_locales_get_ascii(self):
        flags = ["--name", "π", "--histogram", "η=x:0:1:4"]
        output = self.client("run", *SMALL, *flags, env={"LC_ALL": "C"}).stdout
        self.assertTrue(output.isascii(), output)
        self.assertIn(" +/- ", output)

    def test_names_stay_text(self):
        name = "\x1b[2J\u009b\r\nresult 1"
        flags = ["--name", name, "--histogram", name + "=x:0:1:2"]
        output = self.client("run", *SMALL, *flags, env=UTF8).stdout
        self.assertEqual(output.count(r"\x1b[2J\u009b\r\nresult 1"), 2)
        self.assertEqual(self.client_json("run", *SMALL, *flags)["histograms"][0]["name"], name)
        self.assertNotIn("\x1b", self.client("run", *SMALL, "--seed", name, status=2).stderr)

    def test_warnings_and_failures_are_shown(self):
        short = ["run", *SMALL, "--rtol", "1e-12"]
        self.assertIn("not_converged", self.client(*short, status=3).stdout)
        self.assertIn("not_converged", self.client(*short, "--quiet", status=3).stderr)
        self.assertIn("x = ", self.client("run", "log(x-1)", "x=0:1", status=1).stderr)

    def test_lines_are_flushed_and_a_reader_may_leave(self):
        command = [BIN / "vegasfarm", "run", *ENDLESS, "--checkpoint", self.folder / "saved"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=self.environment()) as run:
            self.addCleanup(run.kill)
            self.assertLess(len(run.stdout.read1()), 4096)  # less than a buffer
            run.stdout.close()
            self.assertEqual(run.wait(PATIENCE_SECONDS), 1)
        self.assertTrue((self.folder / "saved").exists())

    def test_lost_output_is_a_failure(self):
        script = '"$0" run x x=0:1 --calls 100 --json >/dev/full'
        done = self.run_program("/bin/sh", "-c", script, BIN / "vegasfarm", status=1)
        self.assertIn("cannot write to standard output", done.stderr)


if __name__ == "__main__":
    unittest.main()
