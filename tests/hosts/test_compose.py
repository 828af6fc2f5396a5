"""The compose file, as a user who has set nothing finds it. This needs no engine."""

import os
import re
import shutil
import subprocess
import unittest

from farm import SOURCE

FOLDER = SOURCE / "docker"


@unittest.skipUnless(shutil.which("docker-compose"), "needs docker-compose")
class Compose(unittest.TestCase):
    def base_images(self, **settings):
        env = {key: value for key, value in os.environ.items() if key != "BASE_IMAGE"} | settings
        text = subprocess.check_output(["docker-compose", "config"], cwd=FOLDER, env=env, text=True)
        return set(re.findall(r"BASE_IMAGE: (.*)", text))

    def test_the_base_image_is_the_dockerfiles_unless_one_is_named(self):
        default = set(re.findall(r"ARG BASE_IMAGE=(.+)", (FOLDER / "Dockerfile").read_text()))
        self.assertEqual(self.base_images(), default)
        self.assertEqual(self.base_images(BASE_IMAGE=""), default)
        self.assertEqual(self.base_images(BASE_IMAGE="mine"), {"mine"})


if __name__ == "__main__":
    unittest.main()
