"""The report, as a browser shows it."""

import base64
import json
import unittest
from xml.etree import ElementTree

from browser import HOSTILE, HOSTILE_SHOWN, BrowserTest

from farm import bits

SMALL = ["--method", "plus", "--calls", 4000, "--warmup-iterations", 4, "--iterations", 5]
PEAK = ["exp(-((x-3)^2 + (y+0.5)^2) / 0.02)", "x=2:6", "y=-1:1", *SMALL]

# Text that leaves its picture, or lies on other text.
MISPLACED_TEXT = """
Array.from(e.querySelectorAll('text')).filter((text, _, all) => {
  const a = text.getBoundingClientRect(), frame = e.getBoundingClientRect();
  const meets = b => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return a.left < frame.left || a.right > frame.right || a.top < frame.top ||
    a.bottom > frame.bottom || all.some(t => t !== text && meets(t.getBoundingClientRect()));
}).map(text => text.textContent).join(' | ')
"""


class Report(BrowserTest):
    def show(self, name="page.html"):
        url = (self.folder / name).as_uri()
        self.browser.visit(url)
        self.assertEqual(self.browser.problems, [])
        self.assertEqual(self.browser.requests, [url])
        self.assertEqual(set(self.browser.each("figure svg", MISPLACED_TEXT)) - {""}, set())
        self.assertNotRegex(" ".join(self.browser.each("figure svg")), r"(?i)\b(nan|inf)\b")

    def draw(self, *arguments, status=0):
        result = self.client_json("run", *arguments, "--report", "page.html", status=status)
        self.show()
        return result

    def figures(self):
        return self.browser.each("figure", "e.className")

    def downloads(self, selector):
        links = self.browser.each(selector, "e.href")
        return [base64.b64decode(link.partition(",")[2]).decode() for link in links]

    def test_draws_every_plot_with_labelled_axes(self):
        result = self.draw(*PEAK, "--histogram", "radius=hypot(x-3,y+0.5):0:0.5:20")
        self.assertEqual(
            set(zip(self.figures(), self.browser.each(".x-title"), strict=True)),
            {("estimates", "iteration"), ("errors", "calls"), ("histogram", "radius")}
            | {("density", "x"), ("density", "y"), ("plane", "x")},
        )
        self.assertTrue(all(self.browser.each(".y-title")))
        self.assertGreater(min(self.browser.each("figure svg", "e.clientHeight")), 200)
        points = self.browser.each(".estimates:first-child .point")
        self.assertEqual(len(points), len(result["iterations"]))
        value, error = map(float, self.browser.each(".result")[0].split("±"))
        self.assertAlmostEqual(value, result["value"], delta=result["error"] / 10)
        self.assertAlmostEqual(error, result["error"], delta=result["error"] / 10)

    def test_the_density_peaks_where_the_integrand_does(self):
        self.draw(*PEAK)
        tick, top = self.browser.evaluate("""(() => {
          const svg = document.querySelector('.density svg');
          const tick = Array.from(svg.querySelectorAll('text')).find(t => t.textContent == '3');
          const line = svg.querySelector('path[stroke-width="1.6"]').getAttribute('d');
          const points = line.slice(1).split('L').map(p => p.split(' ').map(Number));
          return [+tick.getAttribute('x'), points.reduce((a, b) => b[1] < a[1] ? b : a)[0]];
        })()""")
        self.assertAlmostEqual(top, tick, delta=15)

    def test_each_plot_can_be_saved_as_a_file(self):
        self.draw(*PEAK)
        files = self.downloads("figure a[download]")
        self.assertEqual(len(files), len(self.figures()))
        for file in files:
            self.assertEqual(ElementTree.fromstring(file).tag, "{http://www.w3.org/2000/svg}svg")

    def test_its_job_gives_the_same_result(self):
        result = self.draw(*PEAK, "--seed", 7, "--name", HOSTILE)
        [job] = self.browser.each("#job")
        self.assertEqual(self.downloads("a[download='job.json']"), [job])
        self.assertEqual(bits(self.client_json("run", "--job", "-", input=job)), bits(result))

    def test_a_checkpoint_gives_the_same_plots(self):
        self.draw(*PEAK, "--checkpoint", "peak.vf")
        plots = self.browser.each("figure", "e.innerHTML")
        self.client("report", "peak.vf", "-o", "again.html")
        self.show("again.html")
        self.assertEqual(self.browser.each("figure", "e.innerHTML"), plots)

    def test_shows_warnings(self):
        result = self.draw("0*x", "x=0:1", *SMALL)
        self.assertIn("all_zero", self.browser.each(".notice b"))
        messages = [warning["message"] for warning in result["warnings"]]
        self.assertEqual(self.browser.each(".notice span"), messages)

    def test_shows_a_failure(self):
        result = self.draw("sqrt(-x)", "x=0:1", *SMALL, status=1)
        self.assertEqual(self.browser.each(".failure span"), [result["failure"]["message"]])

    def test_shows_components(self):
        result = self.draw("[x, 1-x]", "x=0:1", *SMALL)
        rows = self.browser.each("#components tr", "Array.from(e.cells, c => c.textContent.trim())")
        self.assertEqual([row[0] for row in rows], ["component", "1", "2"])
        correlations = [[f"{number:.3f}" for number in row] for row in result["correlation"]]
        self.assertEqual([row[2:] for row in rows[1:]], correlations)

    def test_names_stay_text(self):
        histogram = HOSTILE.replace("=", " ")
        formula = "x # </code><script>alert(3)</script>"
        job = {"name": HOSTILE, "formula": formula, "histograms": [f"{histogram}=x:0:1:4"]}
        (self.folder / "job.json").write_text(json.dumps(job | {"variables": ["x=0:1"]}))
        self.draw("--job", "job.json", *SMALL)
        self.assertEqual(self.browser.each("script, img"), [])
        self.assertEqual(self.browser.each("h1"), [HOSTILE_SHOWN])
        self.assertEqual(self.browser.each(".integral code")[0], formula)
        self.assertEqual(self.browser.each(".histogram b"), [HOSTILE_SHOWN.replace("=", " ")])
        ElementTree.fromstring(self.downloads(".histogram a")[0])

    def test_a_thousand_dimensions(self):
        budget = ["--calls", 1000, "--warmup-iterations", 1, "--iterations", 1]
        self.draw("z[500] * z[999]", "z[1000]=0:1", *SMALL, *budget)
        self.assertIn("overview", self.figures())
        self.assertEqual(self.browser.each(".plane text[class]")[:2], ["z[500]", "z[999]"])

    def test_tiny_values_and_limits_that_are_not_fixed(self):
        self.draw("1e-200 * exp(-x^2) * y", "x=-inf:inf", "y=0:1/(1+x^2)", *SMALL)
        self.assertRegex(self.browser.each(".estimates .y-title")[0], "/ 10−20[01]")
        for title in self.browser.each(".density .x-title"):
            self.assertIn("mapped", title)


if __name__ == "__main__":
    unittest.main()
