"""Command lines and job files, as people type and save them."""

import json
import unittest

from common import SMALL

from farm import FarmTest, bits

JOB = {
    "formula": "m*x*y + k",
    "variables": ["x=0:1", "y=0:1-x"],
    "params": {"m": 0.5, "k": 1},
    "histograms": ["h=x:0:1:2"],
    "calls": 1000,
    "iterations": 2,
    "name": "Grüße",
}


class Input(FarmTest):
    def write(self, content, name="job.json"):
        (self.folder / name).write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return name

    def run_file(self, content, *flags, **options):
        return self.client_json("run", "--job", self.write(content), *flags, **options)

    def check_refused(self, arguments, cause, code="bad_job"):
        """The same message must reach programs and people."""
        result = self.client_json(*arguments, status=2)
        self.assertEqual((result["state"], result["failure"]["code"]), ("failed", code))
        self.assertIn(cause, result["failure"]["message"])
        plain = self.client(*arguments, status=2)
        self.assertEqual(plain.stdout, "")
        self.assertIn(cause, plain.stderr)

    def test_any_encoding_and_line_end_gives_the_same_result(self):
        text = json.dumps(JOB, indent=1, ensure_ascii=False)
        expected = bits(self.run_file(text))
        for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
            for mark, end in (("\ufeff", "\r\n"), ("", "\r")):
                with self.subTest(encoding, mark=mark):
                    saved = (mark + text.replace("\n", end)).encode(encoding)
                    self.assertEqual(bits(self.run_file(saved)), expected)
        self.assertEqual(bits(self.client_json("run", "--job", "-", input=text)), expected)

    def test_spelling_and_locale_do_not_matter(self):
        expected = self.run_file(json.dumps(JOB))
        respelt = JOB | {"variables": [" x = 0 : 1", "y= 0:1 - x "], "calls": "1_000"}
        respelt |= {"params": {"m": "5e-1", "k": 1.0}, "iterations": 2.0}
        text = json.dumps({key.upper(): value for key, value in respelt.items()})
        result = self.run_file(text, env={"LC_ALL": "de_DE.UTF-8"})
        self.assertEqual(result["iterations"], expected["iterations"])

    def test_flags_override_the_file(self):
        flags = ["--param", "m=2", "--histogram", "g=z:0:2:3", "--seed=7", "--max_calls", "1e6"]
        job = self.run_file(json.dumps(JOB), "-m*z", "z=0:2", *flags)["job"]
        changed = {"formula": "-m*z", "variables": ["z=0:2"], "params": {"m": 2, "k": 1}}
        changed |= {"histograms": ["g=z:0:2:3"], "seed": 7, "max_calls": 10**6}
        self.assertEqual(job, JOB | changed)

    def test_the_first_argument_is_a_formula_unless_it_is_a_variable(self):
        for formula in ("a=2; a*x", "x==y", "[x, y]", "x>=y", "sum(i=1:2, x^i)", "-1"):
            self.assertEqual(self.run_file(json.dumps(JOB), formula)["job"]["formula"], formula)
        for variables in (["x=0:2", "y=0:1"], ["z[2] = 0:1", "x=0:1", "y=0:1"]):
            job = self.run_file(json.dumps(JOB), *variables)["job"]
            self.assertEqual(job, JOB | {"variables": variables})

    def test_even_the_help_flag_is_a_formula_before_a_variable(self):
        self.assertEqual(self.client_json("run", "-h", "h=0:1", *SMALL[3:])["job"]["formula"], "-h")

    def test_a_long_formula_comes_from_a_file(self):
        terms = 50_000
        text = "# from computer algebra\r\n" + "\r\n+".join(f"{i}*x" for i in range(terms))
        name = self.write(text.encode("utf-16"), "formula.txt")
        result = self.client_json("run", "--formula-file", name, "x=0:1", *SMALL[3:])
        self.assertAlmostEqual(result["value"], terms * (terms - 1) / 4, delta=5 * result["error"])

    def test_a_formula_may_begin_like_a_variable(self):
        for formula in ("f = 2*x", "f := 2*x:", "f = x > 2 ? 0 : 2*x", "f = sum(i=1:2, x)"):
            result = self.client_json("run", formula, "x=0:1", *SMALL[3:])
            self.assertAlmostEqual(result["value"], 1, delta=5 * result["error"] + 1e-12)

    def test_bad_command_lines(self):
        for arguments, cause in (
            (["rnu"], "did you mean run?"),
            (["x*y", "x=0:1"], "is no command"),
            (["run"], "no integrand"),
            (["run", "x"], "no variables"),
            (["run", "job.json"], "--job job.json"),
            (["run", *SMALL, "--iteratons", "3"], "did you mean --iterations?"),
            (["run", *SMALL, "--neval", "9"], "did you mean --calls?"),
            (["run", *SMALL, "--nitn=9"], "did you mean --iterations?"),
            (["run", *SMALL, "--epsrel", "0.1"], "did you mean --rtol?"),
            (["run", *SMALL, "--maxeval", "9"], "did you mean --max-calls?"),
            (["run", *SMALL, "--zeal"], "--zeal: vegasfarm run --help"),
            (["run", "x", "*", "y", "x=0:1", "y=0:1"], "in quotes"),
            (["run", "x", self.write("", "notes.txt"), "y", "x=0:1", "y=0:1"], "in quotes"),
            (["run", "x", "-", "y", "x=0:1", "y=0:1"], "in quotes"),
            (["run", "./f.so", "x=0:1"], "--plugin ./f.so"),
            (["run", "x=0:1", "libf.so.1"], "--plugin libf.so.1"),
            (["run", "amplitude.txt", "x=0:1"], "--formula-file amplitude.txt"),
            (["run", "x=0:1", "y=0:1", "x*y"], "comes first, before its variables"),
            (["run", "x=0:1", "-x^2"], "comes first, before its variables"),
            (["run", "m=0.5", "x=0:1"], "no integrand"),
            (["run", *SMALL, "-rtol", "1"], "two dashes"),
            (["run", *SMALL, "--rtol", "0,1"], "without commas"),
            (["run", *SMALL, "--plugin", "a.so"], "one integrand"),
            (["run", *SMALL, "--formula-file", "f"], "one integrand"),
            (["run", *SMALL, "--threads", "1e9"], "threads"),
            (["run", "2x", "x=0:1"], "^"),
            (["submit", *SMALL, "--report", "a.html"], "--wait"),
            (["wait"], "number is missing"),
            (["wait", "seven"], "no job's number"),
            (["export", "1"], "file name is missing"),
            (["export", "1", "a", "b"], "unexpected argument"),
            (["extend", "1", "--calls", "9"], "unknown flag --calls: that makes another job"),
            (["run", *SMALL, "--wait"], "belongs to submit and extend"),
            (["run", *SMALL, "--server=a:1"], "commands that use a farm"),
            (["submit", *SMALL, "--threads", "2"], "belongs to run;"),
            (["status", "--job", "1"], "belongs to run and submit"),
            (["run", *SMALL, "--verbose"], "vegasfarm run --help lists them"),
        ):
            with self.subTest(arguments):
                self.check_refused(arguments, cause)

    def test_bad_files(self):
        for name, cause in (
            ("missing.json", "missing.json"),
            (".", "directory"),
            ("/dev/zero", "/dev/zero"),
            (self.write('{\n"rtol": 0,5}'), "job.json: line 2: a comma inside a number"),
            (self.write(json.dumps(JOB).encode("utf-16")[:-1], "cut.json"), "cut off"),
            (self.write(b"\x1f\x8b\x08\x00\x01", "job.gz"), "binary"),
        ):
            with self.subTest(name):
                self.check_refused(["run", "--job", name], cause, "bad_file")


if __name__ == "__main__":
    unittest.main()
