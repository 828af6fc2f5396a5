"""The Python wheel, on a system that has only Python and NumPy, for a user without root."""

import unittest
import zipfile

from container import ContainerTest, output_of

from farm import SOURCE, bits

PROGRAM = """
import json, numpy, vegasfarm
scale = 4
f = lambda x: {"a": scale * x[0] * x[1], "b": numpy.sqrt(x[0])}
here = vegasfarm.integrate(f, 2 * [(0, 1)], processes=2, rtol=1e-4)
farm = vegasfarm.Farm().submit(f, 2 * [(0, 1)], rtol=1e-4).result(timeout=300)
assert here.value == farm.value and "<svg" in farm.report()
print(json.dumps(farm.data))
"""


class Wheel(ContainerTest):
    def test_integrates_and_runs_a_farm(self):
        wheel = output_of(SOURCE / "scripts/wheel", self.folder / "wheels").strip()
        self.assertRegex(wheel, r"-py3-none-manylinux_2_34_\w+\.whl$")
        with zipfile.ZipFile(wheel) as archive:
            names = archive.namelist()
            [sources] = [archive.read(name).decode() for name in names if name.endswith("/SOURCES")]
        self.assertIn("vegasfarm/py.typed", names)
        libraries = [name for name in names if name.startswith("vegasfarm.libs/lib")]
        self.assertEqual(len(sources.splitlines()), len(libraries))

        # The container may have no way to the index. Its Python is Debian 12's.
        pip = SOURCE / "build/venv/bin/pip"
        options = ["--quiet", "--only-binary", ":all:", "--python-version", "3.11"]
        output_of(pip, "download", *options, "--dest", self.folder / "wheels", wheel)
        (self.folder / "program.py").write_text(PROGRAM)
        for name in ("wheels", "program.py", SOURCE / "peak.json"):
            self.copy_in(self.folder / name, "/tmp")
        self.shell("""
            apt-get update; apt-get install -qy --no-install-recommends python3-venv
            useradd --create-home user""")
        self.shell("python3 -m venv ~/v; ~/v/bin/pip install --no-index wheels/*.whl", "user")

        peak = self.result("~/v/bin/vegasfarm run --job peak.json --json", 1, "user")
        self.assertEqual(bits(peak), bits(self.client_json("run", "--job", SOURCE / "peak.json")))
        farm = """
            ~/v/bin/vegasfarm-server >&2 &
            ~/v/bin/vegasfarm-worker --allow-code >&2 &
            trap 'kill $(jobs -p); wait' EXIT
            ~/v/bin/python -W error program.py"""
        self.result(farm, 1, "user")


if __name__ == "__main__":
    unittest.main()
