"""The Debian package, on a system that has only what the package asks for."""

import unittest

from container import ContainerTest, output_of

from farm import BIN, BUILD, SOURCE, bits

PLUGIN = "double vf_point(const double *x) { return x[0] * x[1]; }"
PROGRAM = """
#include <stdio.h>
#include <vegasfarm.h>
int main(void)
{
    vf_job *job = vf_job_new();
    vf_job_load(job, "peak.json");
    return puts(vf_result_json(vf_integrate(job))) < 0;
}
"""
INSTALL = "apt-get install -qy --no-install-recommends"


class Package(ContainerTest):
    def install(self):
        output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        [package] = self.folder.glob("vegasfarm_*.deb")
        self.copy_in(package, "/tmp/vegasfarm.deb")
        self.copy_in(SOURCE / "peak.json", "/tmp")
        self.shell(f"apt-get update; {INSTALL} ./vegasfarm.deb; useradd --create-home user")
        return output_of("dpkg-deb", "--contents", package)

    def check_contents(self, contents):
        for program in (path.name for path in BIN.iterdir() if path.name != "vegasfarm-helper"):
            self.assertIn(f"./usr/share/man/man1/{program}.1", contents)
            self.shell(f"{program} --version", "user")
        self.assertIn("./usr/share/bash-completion/completions/vegasfarm\n", contents)
        self.assertIn("./usr/share/doc/vegasfarm/copyright\n", contents)
        # Each unit starts a program that is there.
        self.shell("""
            found=$(dpkg -L vegasfarm | grep '[.]service$' | xargs grep -hoP '^ExecStart=\\K\\S+')
            for program in $found; do command -v "$program"; done""")

    def check_plugin(self):
        self.copy_in(self.compile_plugin(PLUGIN), "/tmp")
        job = "--plugin ./libplugin.so x=0:1 y=0:1 --json"
        here = self.result(f"vegasfarm run {job}", 0.25, "user")
        farm = f"""
            vegasfarm-server >&2 &
            vegasfarm-worker --allow-code >&2 &
            trap 'kill $(jobs -p); wait' EXIT
            vegasfarm submit --wait {job}"""
        self.assertEqual(bits(self.result(farm, 0.25, "user")), bits(here))

    def test_installs_integrates_and_leaves(self):
        self.check_contents(self.install())
        peak = bits(self.client_json("run", "--job", SOURCE / "peak.json"))
        packaged = self.result("vegasfarm run --job peak.json --json", 1, "user")
        self.assertEqual(bits(packaged), peak)
        self.check_plugin()

        (self.folder / "program.c").write_text(PROGRAM)
        self.copy_in(self.folder / "program.c", "/tmp")
        self.shell(f"{INSTALL} gcc libc6-dev pkgconf")
        self.shell("cc -o program program.c $(pkg-config --cflags --libs vegasfarm)", "user")
        self.assertEqual(bits(self.result("./program", 1, "user")), peak)

        self.assertEqual(
            self.shell("dpkg --purge vegasfarm >&2; find /usr -name '*vegasfarm*'"), ""
        )


if __name__ == "__main__":
    unittest.main()
