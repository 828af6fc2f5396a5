"""Redraws the manual's pictures from real runs. It changes the checkout, so ctest leaves it out."""

import unittest

from browser import BrowserTest
from test_dashboard import start_dashboard

from farm import SOURCE, wait_until

IMAGES = SOURCE / "docs/images"
RESONANCE = [
    "s = sum(i=1:4, p[i]^2); exp(-s) / ((s-1)^2 + 0.04)",
    "p[4]=0:2",
    "--name",
    "resonance",
]
DILOGARITHMS = ["li2(x*y) + li2(-y*z)", "x=0:1", "y=0:1", "z=0:1", "--name", "dilogarithms"]


class Pictures(BrowserTest):
    def test_report(self):
        self.client("run", *RESONANCE, "--method", "plus", "--rtol", 3e-4, "--report", "page.html")
        self.browser.resize(1100, 800)
        self.browser.visit((self.folder / "page.html").as_uri())
        (IMAGES / "report.png").write_bytes(self.browser.screenshot(".figures"))

    def test_dashboard(self):
        self.start_server()
        for name in ("node1", "node2", "laptop"):
            self.start_worker("--name", name)
        self.client("submit", "--wait", "--job", SOURCE / "peak.json")
        budget = ["--method", "plus", "--calls", 2e6, "--iterations"]
        job = self.submit(*DILOGARITHMS, *budget, 100)
        self.submit(*RESONANCE, *budget, 400)
        wait_until(lambda: len(self.status(job)["iterations"]) > 50, "half of the first job")
        self.browser.resize(1200, 800)
        self.browser.visit(start_dashboard(self).url)
        self.browser.wait_for("document.querySelector('#workers .name') && true")
        wait_until(lambda: self.browser.evaluate("!document.getAnimations().length"), "the bars")
        (IMAGES / "dashboard.png").write_bytes(self.browser.screenshot("main"))


if __name__ == "__main__":
    unittest.main()
