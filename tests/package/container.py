"""A test with a container of bare Debian."""

import json
import shutil
import subprocess
import unittest

from farm import SOURCE, FarmTest

# A container ends by itself after this, even if the test was killed.
LIFE_SECONDS = 1200


def output_of(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, check=False, **options
    )
    if done.returncode != 0:
        raise AssertionError(f"{done.args}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}")
    return done.stdout


def engine_answers():
    return (
        shutil.which("docker")
        and subprocess.run(["docker", "info"], capture_output=True, check=False).returncode == 0
    )


@unittest.skipUnless(engine_answers(), "no Docker engine answers")
class ContainerTest(FarmTest):
    options = ("--init",)
    command = ("sleep", LIFE_SECONDS)

    def setUp(self):
        super().setUp()
        image = output_of(SOURCE / "scripts/base-image").strip()
        self.container = output_of(
            "docker", "run", "--detach", "--rm", *self.options, image, *self.command
        ).strip()
        self.addCleanup(output_of, "docker", "kill", self.container)

    def copy_in(self, path, target):
        output_of("docker", "cp", path, f"{self.container}:{target}")

    def shell(self, script, user="root"):
        """Runs a script in the container, in /tmp, and returns its standard output."""
        options = ["--user", user, "--workdir", "/tmp", "--env", "DEBIAN_FRONTEND=noninteractive"]
        return output_of("docker", "exec", *options, self.container, "bash", "-ec", script)

    def result(self, script, exact, user="root"):
        """The JSON result that a script prints, which must be close to `exact`."""
        result = json.loads(self.shell(script, user))
        self.assertLess(result["error"], 1e-3)
        self.assertAlmostEqual(result["value"], exact, delta=5 * result["error"])
        return result
