"""The progress bar and Ctrl-C, on a pseudo-terminal."""

import contextlib
import fcntl
import os
import re
import struct
import subprocess
import termios
import unittest

from common import ENDLESS, SMALL

from farm import BIN, PATIENCE_SECONDS, FarmTest, wait_until

CTRL_C = b"\x03"


class Screen:
    """`vegasfarm ARGUMENTS` as the foreground job of a terminal."""

    def __init__(self, test, *arguments, columns=100, env=None):
        self.keyboard, device = os.openpty()
        test.addCleanup(os.close, self.keyboard)
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        os.set_blocking(self.keyboard, False)
        env = {"TERM": "xterm", "LC_ALL": "C.UTF-8", "NO_COLOR": ""} | (env or {})
        self.process = subprocess.Popen(
            ["setsid", "--ctty", BIN / "vegasfarm", *map(str, arguments)],
            stdin=device,
            stdout=device,
            stderr=device,
            env=test.environment(env),
        )
        test.addCleanup(self.process.wait, PATIENCE_SECONDS)
        test.addCleanup(self.process.kill)
        os.close(device)
        self.received = b""

    def text(self):
        """All that was written so far."""
        with contextlib.suppress(OSError):  # nothing more for now, or the program has ended
            while piece := os.read(self.keyboard, 65536):
                self.received += piece
        return self.received.decode(errors="replace")

    def bars(self):
        return re.findall(r"\r([^\r\n]*%[^\r\n]*)\r", self.text())

    def lines(self):
        """What stays on the screen."""
        lines = []
        for written in re.sub(r"\x1b\[\d+m", "", self.text()).split("\r\n"):
            line = ""
            for part in written.split("\r"):
                line = part + line[len(part) :]
            lines.append(line.rstrip())
        return lines

    def wait(self):
        wait_until(lambda: self.text() is not None and self.process.poll() is not None, "the end")
        return self.process.returncode

    def interrupt(self):
        os.write(self.keyboard, CTRL_C)
        return self.wait()


class Terminal(FarmTest):
    def test_the_bar_moves_within_an_iteration(self):
        screen = Screen(
            self, "run", *ENDLESS, "--warmup-calls=1e3", "--calls=2e9", "--iterations=1"
        )
        full = r"[█░]+ +([\d.]+)%  1\.3\d+ ± [\d.]+  .+ left  \S+ calls/s  \d+ threads? *"
        wait_until(
            lambda: len({m[1] for bar in screen.bars() if (m := re.fullmatch(full, bar))}) >= 3,
            "three states of the bar",
        )
        self.assertEqual(screen.interrupt(), 1)
        self.assertNotIn("main 1", " ".join(screen.text().split()))
        self.assertRegex("\n".join(screen.lines()), r"so far +1\.3")

    def test_the_bar_leaves_what_a_pipe_gets(self):
        screen = Screen(self, "run", *SMALL)
        self.assertEqual(screen.wait(), 0)
        self.assertTrue(screen.bars())
        self.assertIn("\x1b[1m", screen.text())
        piped = self.client("run", *SMALL, env={"LC_ALL": "C.UTF-8"}).stdout.split("\n")
        self.assertEqual(
            [line for line in screen.lines() if not line.startswith("calls")],
            [line for line in piped if not line.startswith("calls")],
        )

    def test_a_narrow_plain_terminal(self):
        screen = Screen(self, "run", *SMALL, columns=40, env={"NO_COLOR": "1", "LC_ALL": "C"})
        self.assertEqual(screen.wait(), 0)
        self.assertEqual({len(bar) for bar in screen.bars()}, {39})
        self.assertTrue(screen.text().isascii())
        self.assertNotIn("\x1b", screen.text())

    def test_no_bar_when_quiet_or_dumb(self):
        for flags, env in ((["--quiet"], {}), ([], {"TERM": "dumb"})):
            screen = Screen(self, "run", *SMALL, *flags, env=env)
            self.assertEqual(screen.wait(), 0)
            self.assertIn("±", screen.text())
            self.assertEqual(screen.bars(), [])

    def test_ctrl_c_is_no_fault_of_a_command(self):
        screen = Screen(self, "run", "--command", "cat", "x=0:1", *SMALL[3:], "--iterations=30000")
        wait_until(lambda: "main" in screen.text(), "a main iteration")
        self.assertEqual(screen.interrupt(), 1)
        self.assertRegex("\n".join(screen.lines()), r"state +cancelled")

    def test_ctrl_c_on_wait_leaves_the_job_running(self):
        self.start_server()
        screen = Screen(self, "submit", "--wait", *ENDLESS, "--state", self.state)
        wait_until(lambda: "waiting: " in screen.text(), "the reason for the wait")
        self.start_worker()
        wait_until(lambda: any("1 worker " in bar for bar in screen.bars()), "the worker")
        self.assertEqual(screen.interrupt(), 130)
        self.assertIn(f"vegasfarm wait 1 --state {self.state}", screen.text())
        self.assertEqual(self.status(1)["state"], "running")


if __name__ == "__main__":
    unittest.main()
