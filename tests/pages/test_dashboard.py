"""The dashboard of a real farm, over HTTP and in a browser."""

import http.client
import json
import re
import signal
import subprocess
import unittest
from urllib.parse import urlsplit

from browser import HOSTILE, HOSTILE_SHOWN, BrowserTest, require

from farm import FarmTest, wait_until

SHORT = ["x*y", "x=0:1", "y=0:1", "--calls", 1000, "--warmup-iterations", 1, "--iterations", 3]
ENDLESS = ["x*y", "x=0:1", "y=0:1", "--calls", 1e7, "--warmup-iterations", 0, "--iterations", 30000]
PATHS = ["/", "/dashboard.js", "/farm.json", "/metrics", "/jobs/1"]


def start_dashboard(test, *arguments):
    """The process, with its `url`, `address` and `token`."""
    process = test.start("vegasfarm", "dashboard", "--listen", "127.0.0.1:0", *arguments)
    process.url = re.search(r"http://\S+", process.wait_for_line())[0]
    process.address = urlsplit(process.url).netloc
    process.token = urlsplit(process.url).query.removeprefix("token=")
    return process


def request(dashboard, path, token=None, method="GET"):
    """The status and the body. The token goes as a bearer token."""
    connection = http.client.HTTPConnection(dashboard.address, timeout=90)
    try:
        headers = {} if token is None else {"Authorization": f"Bearer {token}"}
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def metrics(dashboard):
    return request(dashboard, "/metrics", dashboard.token)[1]


class Http(FarmTest):
    def test_every_page_needs_the_token(self):
        self.start_server()
        self.submit(*SHORT, "--name", "secret")
        dashboard = start_dashboard(self)
        token = dashboard.token
        other = token[:-1] + ("1" if token[-1] == "0" else "0")
        for path in PATHS:
            self.assertEqual(request(dashboard, path, token)[0], 200, path)
            self.assertEqual(request(dashboard, f"{path}?token={token}")[0], 200, path)
            refusals = {request(dashboard, path), request(dashboard, f"{path}?token")}
            for wrong in ("", other, token[:-1], token + "0"):
                refusals.add(request(dashboard, path, wrong))
                refusals.add(request(dashboard, f"{path}?token={wrong}"))
            [(status, body)] = refusals
            self.assertEqual(status, 401)
            self.assertNotIn("secret", body)

    def test_is_read_only_and_knows_what_it_lacks(self):
        self.start_server()
        dashboard = start_dashboard(self)
        for method in ("POST", "PUT", "DELETE"):
            self.assertEqual(request(dashboard, "/jobs/1", dashboard.token, method)[0], 405)
        for path in ("/jobs/1", "/jobs/", "/jobs/x", "/jobs/-1", "/other"):
            self.assertEqual(request(dashboard, path, dashboard.token)[0], 404, path)
        self.assertEqual(dashboard.stop(), 0)

    def test_the_token_is_new_unless_it_is_kept_in_a_file(self):
        self.assertNotEqual(start_dashboard(self).token, start_dashboard(self).token)
        first, second = (start_dashboard(self, "--token-file", "token") for _ in range(2))
        self.assertEqual(first.token, second.token)
        self.assertEqual((self.folder / "token").read_text().strip(), first.token)
        self.assertEqual((self.folder / "token").stat().st_mode & 0o777, 0o600)

    def test_a_port_in_use_is_named(self):
        address = start_dashboard(self).address
        self.assertIn(address, self.client("dashboard", "--listen", address, status=2).stderr)

    def test_a_wrong_key_or_address_is_refused_at_once(self):
        self.start_server()
        dashboard = ["dashboard", "--listen", "127.0.0.1:0"]
        self.client(*dashboard, "--key", self.state / "worker.key", status=4)
        self.assertIn("port", self.client(*dashboard, "--server", "127.0.0.1:x", status=2).stderr)

    def test_metrics(self):
        dashboard = start_dashboard(self)
        away = metrics(dashboard)
        self.assertIn("\nvegasfarm_up 0\n", away)
        self.start_server()
        self.start_worker("--name", HOSTILE)
        done = self.client_json("submit", "--wait", *SHORT, "--name", HOSTILE)
        self.submit("--command", "cat", "x=0:1")  # no worker may run it
        text = metrics(dashboard)
        lines = [line for line in text.splitlines() if not line.startswith("#")]
        samples = {key: float(value) for key, value in (line.rsplit(" ", 1) for line in lines)}
        name = HOSTILE_SHOWN.replace("\\", "\\\\").replace('"', '\\"')
        labels = f'{{id="{done["id"]}",name="{name}"}}'
        self.assertEqual(samples["vegasfarm_up"], 1)
        self.assertEqual(samples["vegasfarm_workers"], 1)
        self.assertEqual(samples[f"vegasfarm_job_value{labels}"], done["value"])
        self.assertEqual(samples[f"vegasfarm_job_calls_total{labels}"], done["calls"])
        self.assertEqual(sum(v for k, v in samples.items() if k.startswith("vegasfarm_jobs{")), 1)
        self.assertRegex(text, r'vegasfarm_worker_threads\{id="\d+",name="' + re.escape(name))
        require("promtool")
        for page in (away, text):
            subprocess.run(["promtool", "check", "metrics"], input=page, text=True, check=True)

    def test_metrics_count_more_jobs_than_they_list(self):
        self.start_server()
        self.client("submit", "m*x", "x=0:1", "--scan", "m=1:2:1200")
        self.assertIn('\nvegasfarm_jobs{state="queued"} 1200\n', metrics(start_dashboard(self)))

    def test_a_frozen_server_is_down_before_its_link_gives_up(self):
        server = self.start_server()
        dashboard = start_dashboard(self)
        server.signal(signal.SIGSTOP)
        self.assertIn("not answer in time", request(dashboard, "/farm.json", dashboard.token)[1])


class Page(BrowserTest):
    def wait_for_text(self, selector, *texts):
        wait_until(lambda: self.browser.each(selector) == list(texts), f"{texts} in {selector}")

    def test_follows_a_job_and_keeps_names_as_text(self):
        self.start_server()
        job = self.submit(*ENDLESS, "--name", HOSTILE)
        dashboard = start_dashboard(self)
        self.browser.visit(dashboard.url)
        self.wait_for_text("#jobs .name", HOSTILE_SHOWN)
        self.wait_for_text("#jobs .alarm", self.status(job)["progress"]["waiting"])

        self.start_worker("--name", HOSTILE)
        self.wait_for_text("#workers .name", HOSTILE_SHOWN)
        self.wait_for_text("#jobs .state", "running")
        progress = "document.querySelector('#jobs progress').value"
        self.browser.wait_for(f"{progress} > {self.browser.wait_for(progress)}")
        self.browser.wait_for("/^0\\.2.* ± /.test(document.querySelector('.result').textContent)")
        self.assertRegex(self.browser.each("#workers .speed")[0], r"^[\d.]+[kMG]?$")
        self.assertRegex(self.browser.each("#workers .contact")[0], r"s ago$")
        self.client("cancel", job)
        self.wait_for_text("#jobs .state", "cancelled")

        self.assertEqual(self.browser.each("body script, img"), [])
        self.assertEqual(self.browser.problems, [])
        self.assertEqual(
            {urlsplit(url).netloc for url in self.browser.requests}, {dashboard.address}
        )

        self.browser.visit(self.browser.each("#jobs a", "e.href")[0])
        self.assertEqual(self.browser.each("h1"), [HOSTILE_SHOWN])
        self.assertIn("plane", self.browser.each("figure", "e.className"))
        self.assertEqual(self.browser.problems, [])

    def choose(self, field, value):
        element = f"document.querySelector('#filter [name={field}]')"
        self.browser.evaluate(f"{element}.value = {json.dumps(value)}")
        self.browser.evaluate(f"{element}.dispatchEvent(new Event('input', {{bubbles: true}}))")

    def test_shows_warnings_parameters_and_submitters_and_filters_by_them(self):
        user = "<img src=x onerror=alert(1)>&"
        self.start_server()
        self.start_worker()
        scan = ["m*x*y", *SHORT[1:], "--scan", "m=0,2", "--name", HOSTILE]
        self.client("submit", "--wait", *scan, env={"USER": user})
        self.client("submit", "--command", "cat", "x=0:1", env={"USER": "bob"})
        self.browser.visit(start_dashboard(self).url)
        self.wait_for_text("#jobs .state", "queued", "done", "warned")
        self.assertEqual(self.browser.each("#jobs .params"), ["", "m=2", "m=0"])
        self.assertEqual(self.browser.each("#jobs .alarm")[1:], ["", "all_zero"])
        self.assertIn("0 at every point", self.browser.each("#jobs .alarm", "e.title")[2])
        self.assertEqual(self.browser.each("#jobs .submitter"), ["bob", user, user])
        self.assertRegex(self.browser.each("#jobs .submitted")[0], r"\d{4}.*\d:\d\d")

        for field, value, ids in [
            ("state", "queued", ["3"]),
            ("by", user, ["2", "1"]),
            ("name", "ca", ["3"]),
            ("name", HOSTILE[1:12], ["2", "1"]),
            ("by", "nobody", []),
        ]:
            self.browser.evaluate("document.getElementById('filter').reset()")
            self.choose(field, value)
            self.wait_for_text("#jobs .id", *ids)
        self.wait_for_text("#no-match:not([hidden]), #no-jobs:not([hidden])", "No job matches.")
        self.assertEqual(self.browser.each("#queued"), ["1"])
        self.assertEqual(self.browser.each("body script, img"), [])
        self.assertEqual(self.browser.problems, [])

    def test_the_report_of_a_scan_keeps_names_as_text(self):
        scan = ["m*x*y + π2", *SHORT[1:], "--scan", "π2=0,1", "--scan", "m=0:2:5"]
        self.client("run", *scan, "--name", HOSTILE, "--report", "page.html")
        self.browser.visit((self.folder / "page.html").as_uri())
        self.assertEqual(self.browser.each("h1"), [HOSTILE_SHOWN])
        self.assertEqual(len(self.browser.each("figure.scan .point")), 10)
        self.assertIn("π2=1", self.browser.each("figure.scan text"))
        self.assertEqual(self.browser.each("#points .state"), ["all_zero"])
        self.assertEqual(self.browser.each("script, img"), [])
        self.assertEqual(self.browser.problems, [])

    def test_says_who_is_away(self):
        dashboard = start_dashboard(self)
        self.browser.visit(dashboard.url)
        self.wait_for_text("#away:not([hidden]) b", "The farmer is away.")
        server = self.start_server()
        self.wait_for_text("#contact", "live")
        self.assertEqual(self.browser.each("#away", "e.hidden"), [True])
        server.signal(signal.SIGSTOP)
        self.wait_for_text("#away:not([hidden]) b", "The farmer is away.")
        server.signal(signal.SIGCONT)
        self.wait_for_text("#contact", "live")
        server.kill()
        self.wait_for_text("#away:not([hidden]) b", "The farmer is away.")
        dashboard.stop()
        self.wait_for_text("#away:not([hidden]) b", "The dashboard is away.")


if __name__ == "__main__":
    unittest.main()
