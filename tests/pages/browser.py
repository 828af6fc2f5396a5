"""Headless Chromium, driven through its DevTools protocol over a pair of pipes."""

import base64
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
import unittest

from farm import PATIENCE_SECONDS, FarmTest, wait_until

HOSTILE = "<script>alert(1)</script>\"'&amp;\\\n\x1b[31m{{token}}<img src=x onerror=alert(2)>"
# How pages show it.
HOSTILE_SHOWN = HOSTILE.replace("\n", "\\n").replace("\x1b", "\\x1b")

FLAGS = [
    "--headless",
    "--no-sandbox",
    "--hide-scrollbars",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--remote-debugging-pipe",
]


def require(program):
    """Skips a test for want of a program, except in CI, which must have it."""
    if not shutil.which(program) and not os.environ.get("CI"):
        raise unittest.SkipTest(f"{program} is not installed")


class Browser:
    """One tab. Since the last visit, it made `requests` and had `problems`."""

    def __init__(self):
        self._profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        # Chromium reads descriptor 3 and writes 4.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", *FLAGS]
            + [f"--user-data-dir={self._profile.name}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            env=os.environ | {"TMPDIR": self._profile.name},
        )
        self._unread = b""
        self._last_id = 0
        self._session = {}
        self.requests, self.problems = [], []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")
        self.resize(1280, 800)

    def close(self):
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()
        self._profile.cleanup()

    def _send(self, method, **params):
        self._last_id += 1
        message = {"id": self._last_id, "method": method, "params": params} | self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        return self._last_id

    def _receive(self):
        while b"\0" not in self._unread:
            ready = select.select([self._process.stdout], [], [], PATIENCE_SECONDS)[0]
            if not ready or not (more := os.read(self._process.stdout.fileno(), 1 << 20)):
                raise AssertionError("Chromium does not answer")
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def _note(self, event, params):
        if event == "Network.requestWillBeSent":
            if not params["request"]["url"].startswith("data:"):
                self.requests.append(params["request"]["url"])
        elif event == "Page.javascriptDialogOpening":
            self.problems.append(params)
            self._send("Page.handleJavaScriptDialog", accept=False)
        elif event in ("Runtime.exceptionThrown", "Log.entryAdded"):
            self.problems.append(params)

    def call(self, method, **params):
        number = self._send(method, **params)
        while (message := self._receive()).get("id") != number:
            self._note(message.get("method"), message.get("params"))
        if "error" in message:
            raise AssertionError(f"{method}: {message['error']}")
        return message["result"]

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def visit(self, url):
        # A page that is still polling must not add to the next one's lists.
        for step in ("about:blank", url):
            self.requests, self.problems = [], []
            self.call("Page.navigate", url=step)
            self.wait_for(f"location.href == {json.dumps(step)} && document.readyState=='complete'")

    def evaluate(self, expression):
        reply = self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True
        )
        if "exceptionDetails" in reply:
            raise AssertionError(f"{expression}: {reply['result']}")
        return reply["result"].get("value")

    def wait_for(self, expression):
        return wait_until(lambda: self.evaluate(expression), expression)

    def each(self, selector, expression="e.textContent"):
        """The expression's value for every element `e` that matches."""
        elements = f"document.querySelectorAll({json.dumps(selector)})"
        return self.evaluate(f"Array.from({elements}, e => {expression})")

    def screenshot(self, last):
        """A PNG of the page, down to the first element that matches `last`."""
        bottom = self.each(last, "e.getBoundingClientRect().bottom")[0]
        clip = {"x": 0, "y": 0, "width": self.evaluate("innerWidth"), "height": bottom + 14}
        shot = self.call(
            "Page.captureScreenshot", clip=clip | {"scale": 1}, captureBeyondViewport=True
        )
        return base64.b64decode(shot["data"])


class BrowserTest(FarmTest):
    """The tests of one class share `browser`."""

    @classmethod
    def setUpClass(cls):
        require("chromium")
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)
