"""Runs the commands of the manual as they are written.

The `sh` blocks of a page run in one shell, unless `<!-- not run: WHY -->` stands above one. Where a
`text` block follows, its last estimate must agree with the last one that the commands printed.
"""

import fcntl
import math
import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import sys
import unittest
from contextlib import suppress

from farm import BIN, BUILD, SOURCE, FarmTest, Process

BLOCK = re.compile(
    r"^(?P<exempt><!-- not run: .+ -->\n)?```sh\n(?P<commands>(?:.*\n)*?)```\n"
    r"(?:\n```text\n(?P<shown>(?:.*\n)*?)```\n)?",
    re.MULTILINE,
)
ESTIMATE = re.compile(r"(-?\d[\d.]*) ± (\d[\d.]*)(?:\)(e[-+]?\d+))?")
SEPARATOR = "==== the end of a block"

# The other hosts are folders, and reach this one over loopback. A person would not be quicker than
# a worker that connects, so `ssh` waits for that.
STAND_INS = {
    "ssh": 'mkdir -p "$HOSTS/$1" && cd "$HOSTS/$1" && shift && HOME=$PWD sh -c "$*" &&'
    " until grep -qs 'connected to' worker.log; do sleep 0.05; done",
    "scp": 'mkdir -p "$HOSTS/${3%%:*}" && cp "$1" "$2" "$HOSTS/${3%%:*}/${3#*:}"',
    "hostname": "echo 127.0.0.1",
}


def write_script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def last_estimate(text):
    value, error, exponent = ESTIMATE.findall(text)[-1]
    return float(value + exponent), float(error + exponent)


class Manual(FarmTest):
    def checkout(self):
        """A scratch checkout that is already built. tests/package builds a real one."""
        folder = self.folder / "checkout"
        shutil.copytree(SOURCE / "examples", folder / "examples")
        shutil.copy(SOURCE / "peak.json", folder)
        write_script(folder / "scripts/setup", "")
        write_script(folder / "scripts/build", "")
        shutil.copy(SOURCE / "scripts/run", folder / "scripts")
        (folder / "build").symlink_to(BUILD)
        return folder

    def new_user(self):
        for name, body in STAND_INS.items():
            write_script(self.folder / "bin" / name, body)
        (self.folder / "home").mkdir()
        return {
            "PATH": f"{self.folder / 'bin'}:{BIN}:{os.environ['PATH']}",
            "HOME": str(self.folder / "home"),
            "HOSTS": str(self.folder / "hosts"),
            "LC_ALL": "C.UTF-8",
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
        }

    def run_page(self, page, folder, **env):
        """Returns what each block printed."""
        blocks = [m for m in BLOCK.finditer((SOURCE / page).read_text()) if not m["exempt"]]
        self.assertTrue(blocks, f"{page} has no commands")
        script = "".join(f"{block['commands']}echo '{SEPARATOR}'\n" for block in blocks)
        command = ["bash", "-exo", "pipefail", "-c", script]
        shell = Process(command, self.folder / "shell", cwd=folder, env=self.new_user() | env)
        try:
            self.assertEqual(shell.wait(), 0, shell.output() + shell.log())
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        outputs = shell.output().split(SEPARATOR)[:-1]
        for block, output in zip(blocks, outputs, strict=True):
            if ESTIMATE.search(block["shown"] or ""):
                shown, printed = last_estimate(block["shown"]), last_estimate(output)
                bound = 5 * math.hypot(shown[1], printed[1])
                self.assertAlmostEqual(shown[0], printed[0], delta=bound, msg=block["commands"])
        return outputs

    def test_readme(self):
        self.run_page("README.md", self.checkout())

    def test_reports(self):
        folder = self.checkout()
        self.run_page("docs/reports.md", folder)
        self.assertIn("<svg", (folder / "peak.html").read_text())

    def test_tutorial(self):
        folder = self.folder / "empty"
        folder.mkdir()
        # The server would give out this host's name, which need not lead to loopback.
        outputs = self.run_page("docs/tutorial.md", folder, VEGASFARM_SERVER="127.0.0.1:8342")
        value, error = last_estimate(outputs[0])
        self.assertAlmostEqual(value, math.pi, delta=5 * error)
        local, farm, hosts = outputs[4], outputs[5], outputs[7]
        self.assertEqual(last_estimate(local), last_estimate(farm))
        for host in ("node1", "node2"):
            self.assertIn(host, hosts)
        self.assertIn("<svg", (folder / "farm.html").read_text())


def enter_own_network():
    """The manual uses the server's usual port, which the developer's own server may hold."""
    unshare = ["unshare", "--net"] + ([] if os.geteuid() == 0 else ["--map-root-user"])
    if "OWN_NETWORK" in os.environ:
        set_flags, up = 0x8914, 1  # SIOCSIFFLAGS, IFF_UP
        with socket.socket() as handle:
            fcntl.ioctl(handle, set_flags, struct.pack("16sH22x", b"lo", up))
    elif subprocess.run([*unshare, "true"], capture_output=True, check=False).returncode == 0:
        os.execvpe("unshare", unshare + sys.orig_argv, os.environ | {"OWN_NETWORK": "1"})


if __name__ == "__main__":
    enter_own_network()
    unittest.main()
