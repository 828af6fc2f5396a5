"""--checkpoint, --grid, --report and stopping by a signal."""

import json
import signal
import unittest

from common import ENDLESS, SMALL

from farm import FarmTest, bits

SAVED = ["--checkpoint", "saved"]


class Checkpoint(FarmTest):
    def test_five_iterations_extended_to_ten_are_ten(self):
        for method in ("classic", "plus"):
            job = ["run", *SMALL, "--method", method]
            self.client(*job, "--iterations", "5", "--checkpoint", method)
            extended = self.client_json(*job, "--iterations", "10", "--checkpoint", method)
            self.assertEqual(bits(extended), bits(self.client_json(*job, "--iterations", "10")))

    def test_a_checkpoint_knows_its_formula_but_starts_no_code(self):
        self.client("run", *SMALL, *SAVED)
        continued = self.client_json("run", *SAVED, "--iterations", "4")
        self.assertEqual(bits(continued), bits(self.client_json("run", *SMALL, "--iterations=4")))
        self.client("run", "--command", "cat", "x=0:1", *SMALL[3:], "--checkpoint", "code")
        self.assertIn("runs code", self.client("run", "--checkpoint", "code", status=2).stderr)

    def test_a_signal_saves_and_prints_the_result_so_far(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
            saved = ["--checkpoint", number.name]
            run = self.start("vegasfarm", "run", *ENDLESS, *saved, "--json")
            run.wait_for_log("main")
            run.signal(number)
            self.assertEqual(run.wait(), 1)
            self.assertIn(f"saved in {number.name}", run.log())
            so_far = json.loads(run.output())
            self.assertEqual(so_far["state"], "cancelled")
            self.assertAlmostEqual(so_far["value"], 1.3179021514544, delta=5 * so_far["error"])
        more = ["--iterations", len(so_far["iterations"]) + 1]
        continued = self.client_json("run", *ENDLESS, *more, *saved)
        self.assertEqual(bits(continued), bits(self.client_json("run", *ENDLESS, *more)))

    def test_a_wrong_checkpoint_is_refused_and_kept(self):
        self.client("run", *SMALL, *SAVED)
        file = self.folder / "saved"
        whole = file.read_bytes()
        self.assertIn("seed", self.client("run", *SMALL, *SAVED, "--seed=2", status=2).stderr)
        self.assertEqual(file.read_bytes(), whole)
        file.write_bytes(whole[:-9])
        for command in (
            ["run", *SMALL, *SAVED],
            ["run", *SMALL, "--grid", "saved"],
            ["report", "saved", "-o", "page"],
        ):
            self.assertEqual(self.client_json(*command, status=2)["failure"]["code"], "bad_file")
        self.assertEqual(file.read_bytes(), whole[:-9])

    def test_a_grid_is_kept_without_its_results(self):
        peak = [
            "run",
            "exp(-1e3*sum(i=1:3, (x[i]-0.3)^2))",
            "x[3]=0:1",
            "--method=plus",
            "--calls=1e4",
        ]
        self.client(*peak, *SAVED)
        once = [*peak, "--warmup-iterations=0", "--iterations=1"]
        warm = self.client_json(*once, "--grid", "saved")
        self.assertEqual(len(warm["iterations"]), 1)
        self.assertRegex(warm["grid"], "^[0-9a-f]{64}$")
        self.assertLess(warm["error"], self.client_json(*once)["error"] / 3)
        self.client("run", *SMALL, "--grid", "saved", status=2)

    def test_reports(self):
        self.client("run", *SMALL, *SAVED, "--report", "first.html")
        self.client("report", "saved", "-o", "second.html")
        for page in ("first.html", "second.html"):
            self.assertIn("<svg", (self.folder / page).read_text())

    def test_a_report_that_cannot_be_written_is_refused_before_the_run(self):
        for page in ("no/folder.html", ".", "saved", "./saved"):
            with self.subTest(page):
                self.client("run", *ENDLESS, *SAVED, "--report", page, status=2)


if __name__ == "__main__":
    unittest.main()
