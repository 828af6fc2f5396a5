"""The two parts of a complex value share one tolerance, wherever the job runs."""

import unittest

from farm import FarmTest, bits

# The imaginary part of the first value vanishes, and so does the real part of the second.
FORMULA = "w = exp(2*pi*I*x)*cos(2*pi*x)*abs(y - 0.3); [1 + x, w, 1e-3*I*w]"
JOB = [FORMULA, "x=0:1", "y=0:1", "--rtol", "1e-3", "--max-calls", "3e6"]
TRUE = [1.5, 0.145, 0, 0, 0.145e-3]


class Complex(FarmTest):
    def test_a_part_that_is_zero_holds_nothing_up(self):
        for method in ("auto", "plus", "sobol"):
            result = self.client_json("run", *JOB, "--method", method)
            self.assertTrue(result["converged"])
            self.assertEqual(result["warnings"], [])
            moduli = [1.5, 0.145, 0.145, 0.145e-3, 0.145e-3]
            for part, true, modulus in zip(result["components"], TRUE, moduli, strict=True):
                self.assertLess(part["error"], 1.01e-3 * modulus)
                self.assertAlmostEqual(part["value"], true, delta=5 * part["error"] + 1e-15)

    def test_the_farm_and_a_checkpoint_know_the_pairs(self):
        here = self.client_json("run", *JOB, "--checkpoint", "saved")
        self.assertEqual(bits(self.client_json("run", "--checkpoint", "saved")), bits(here))
        self.start_server()
        self.start_worker()
        self.assertEqual(bits(self.client_json("submit", *JOB, "--wait")), bits(here))

    def test_the_parts_are_named(self):
        lines = self.client("run", *JOB).stdout.splitlines()
        ends = [line.split("  ")[-1] for line in lines if line.startswith("result")]
        self.assertEqual(ends[1:], ["real part", "imaginary part"] * 2)

    def test_a_logarithm_is_real(self):
        done = self.client("run", "I*x", "x=0:1", "--log-integrand", "true", status=2)
        self.assertIn("needs a real formula", done.stderr)


if __name__ == "__main__":
    unittest.main()
