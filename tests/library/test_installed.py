"""Builds the examples against an installed copy, which has been moved, and checks their values."""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from farm import BUILD, SOURCE, FarmTest, bits

EXAMPLES = SOURCE / "examples"
SIX_ZETA_3 = 7.212341418957566
SINE_INTEGRAL_OF_2 = 1.605412976802695
STRICT = "-Wall -Wextra -Wpedantic -Werror"
COMMA_LOCALE = """LC_NUMERIC
decimal_point ","
thousands_sep "."
grouping 3
END LC_NUMERIC
"""


def estimates(text):
    """The lines that end in `value +/- error`."""
    return [tuple(map(float, pair)) for pair in re.findall(r"(\S+) \+/- (\S+)$", text, re.M)]


class InstalledTest(FarmTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="vegasfarm-test-")
        cls.addClassCleanup(folder.cleanup)
        first, cls.prefix = Path(folder.name) / "first", Path(folder.name) / "moved"
        install = ["cmake", "--install", BUILD, "--prefix", first]
        subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
        first.rename(cls.prefix)
        cls.lib = next(cls.prefix.rglob("libvegasfarm.a")).parent

    def setUp(self):
        super().setUp()
        shutil.copytree(EXAMPLES, self.folder, dirs_exist_ok=True)

    def shell(self, command, env=None):
        """Returns the standard output of a command that must succeed."""
        paths = {
            "PATH": f"{self.prefix / 'bin'}:{os.environ['PATH']}",
            "PKG_CONFIG_PATH": self.lib / "pkgconfig",
        }
        self.last = self.run_program("/bin/sh", "-ec", command, env=paths | (env or {}))
        return self.last.stdout

    def follow_comment(self, example):
        """Runs the commands that an example begins with, and returns what the last one prints."""
        pattern = r"^[ *!]*((?:cc|gfortran|vegasfarm) .*)$"
        *building, last = re.findall(pattern, (EXAMPLES / example).read_text(), re.M)
        for command in building:
            self.shell(command)
        return self.shell(f"{last} --json" if last.startswith("vegasfarm") else last)

    def check(self, found, exact, relative_error=1e-3):
        self.assertEqual(len(found), len(exact))
        for (value, error), wanted in zip(found, exact, strict=True):
            self.assertLessEqual(abs(value - wanted), 5 * error)
            self.assertLess(error, relative_error * wanted)

    def check_json(self, text, exact):
        components = json.loads(text)["components"]
        self.check([(each["value"], each["error"]) for each in components], exact)

    def test_c_plugin(self):
        self.check_json(self.follow_comment("plugin.c"), [((1 - math.exp(-2)) / 2) ** 3])

    @unittest.skipUnless(shutil.which("gfortran"), "needs gfortran")
    def test_fortran_plugin(self):
        self.check_json(self.follow_comment("plugin.f90"), [4 * math.pi / 3, 8 * math.pi / 15])

    def test_python_command(self):
        self.check_json(self.follow_comment("command.py"), [SINE_INTEGRAL_OF_2 / 2])

    def test_kite_plugin(self):
        result = self.follow_comment("kite.c")
        self.check_json(result, [SIX_ZETA_3])
        self.assertNotIn("heavy_tail", result)

    def test_kite_formula(self):
        # Its variance is infinite, so the quoted error is no yardstick.
        result = json.loads(self.shell("vegasfarm run --job kite.json --json"))
        self.assertAlmostEqual(result["value"] / SIX_ZETA_3, 1, delta=0.01)

    def test_library_call(self):
        self.check(estimates(self.follow_comment("library.c")), [math.pi])

    def test_events_from_a_callback(self):
        self.assertRegex(self.follow_comment("events.c"), r"integral 3\.14.* 0\.63 has a radius")

    def test_the_manuals_first_program(self):
        page = (SOURCE / "docs/library.md").read_text()
        program, command = re.findall(r"```\w+\n(.*?)```", page, re.S)[:2]
        (self.folder / "first.c").write_text(program)
        self.check(estimates(self.shell(command)), [0.25])

    def test_farm_client(self):
        self.start_server()
        self.start_worker()
        self.check(estimates(self.follow_comment("farm.c")), [1, 1 / 2, 1 / 3])

    def test_pvegas(self):
        self.check(estimates(self.follow_comment("pvegas.c"))[-2:], [1, 0.5])

    def test_numerical_recipes(self):
        output = self.follow_comment("nr.c")
        self.check(estimates(output)[-1:], [1])
        bins = [float(value) for value in re.findall(r"^bin \d: (\S+)$", output, re.M)]
        for value, exact in zip(bins, (1 / 16, 3 / 16, 5 / 16, 7 / 16), strict=True):
            self.assertAlmostEqual(value, exact, delta=2e-3)

    def link_statically(self, source, package):
        flags = self.shell(f"pkg-config --static --cflags --libs {package}").split()
        flags[flags.index(f"-l{package}")] = f"-l:lib{package}.a"
        self.shell(f"cc {source} {shlex.join(flags)}")
        self.assertNotIn("libvegasfarm", self.shell("readelf -d a.out"))

    def test_an_old_program_in_double_has_its_own_library(self):
        source = (EXAMPLES / "nr.c").read_text().replace("float", "double")
        (self.folder / "old.c").write_text(source.replace("nr.h", "nr_double.h"))
        build = "cc old.c $(pkg-config --cflags --libs {}) && ./a.out"
        self.check(estimates(self.shell(build.format("vegasfarm-nr-double")))[-1:], [1])
        self.assertEqual(self.last.stderr, "")
        self.shell(build.format("vegasfarm-nr") + " || true")
        self.assertIn("link with vegasfarm-nr-double", self.last.stderr)

    def test_cuba(self):
        output = self.follow_comment("cuba.c")
        self.check(estimates(output), [1])
        bins = [float(value) for value in re.findall(r"^bin \d: (\S+)$", output, re.M)]
        for value, exact in zip(bins, (1 / 16, 3 / 16, 5 / 16, 7 / 16), strict=True):
            self.assertAlmostEqual(value, exact, delta=2e-2)
        self.link_statically("cuba.c", "vegasfarm-cuba")
        self.assertEqual(self.shell("./a.out"), output)

    def test_cuba_from_cpp_under_its_own_name(self):
        flags = f"-L{self.lib}/vegasfarm -lcuba -Wl,-rpath,{self.lib}"
        self.shell(f"c++ {STRICT} -xc++ cuba.c $(pkg-config --cflags vegasfarm-cuba) {flags}")
        self.check(estimates(self.shell("./a.out")), [1])
        load = "import ctypes; ctypes.cdll.LoadLibrary('libcuba.so').Vegas"
        self.shell(f'python3 -c "{load}"', {"LD_LIBRARY_PATH": self.lib / "vegasfarm"})

    @unittest.skipUnless(shutil.which("gfortran"), "needs gfortran")
    def test_cuba_from_fortran(self):
        source = SOURCE / "tests/dropin/from_fortran.f90"
        output = self.shell(f"gfortran {source} $(pkg-config --libs vegasfarm-cuba) && ./a.out")
        self.check(estimates(output), [0.75] * 8)
        self.assertEqual([path.name for path in self.folder.glob("state*")], ["state file"])

    @unittest.skipUnless(Path("/usr/include/gsl").exists(), "needs GSL")
    def test_gsl_by_linking_or_preloading(self):
        linked = self.follow_comment("gsl.c")
        self.check(estimates(linked), [1])
        own = self.shell("cc gsl.c -lgsl -lm && ./a.out")
        self.check(estimates(own), [1])
        self.assertNotEqual(own, linked)
        self.assertEqual(self.shell(f"LD_PRELOAD={self.lib}/libvegasfarm-gsl.so ./a.out"), linked)

    def test_an_old_program_only_links_anew(self):
        """It has its own prototype, no idum, and a name that the library uses inside."""
        prototype = """void vegas(float[], int, float (*)(float[], float), int, unsigned long, int,
                                  int, float *, float *, float *);
                       int run_new, error_set;"""
        source = (EXAMPLES / "nr.c").read_text().replace("long idum = -7;", "")
        (self.folder / "old.c").write_text(source.replace("#include <vegasfarm/nr.h>", prototype))
        shared = self.shell("cc old.c $(pkg-config --libs vegasfarm-nr) && ./a.out")
        self.check(estimates(shared)[-1:], [1])
        self.assertIn("seed = 1\n", shared)
        self.link_statically("old.c", "vegasfarm-nr")
        self.assertEqual(self.shell("./a.out"), shared)

    def test_idum_reaches_both_kinds_of_library(self):
        self.assertIn("seed = 7\n", self.follow_comment("nr.c"))
        self.link_statically("nr.c", "vegasfarm-nr")
        self.assertIn("seed = 7\n", self.shell("./a.out"))

    def test_a_program_of_its_own_runs_a_plugin(self):
        (self.folder / "host.c").write_text("""#include <stdio.h>
            #include <vegasfarm.h>
            int main(void) {
                vf_job *job = vf_job_new();
                vf_job_set(job, "plugin", "libplugin.so");
                vf_job_add_variable(job, "x", 0, 1);
                fputs(vf_result_json(vf_integrate(job)), stdout);
            }""")
        self.shell("cc -shared -fPIC plugin.c -o libplugin.so -lm")
        self.shell("cc host.c $(pkg-config --cflags --libs vegasfarm)")
        self.check_json(self.shell("./a.out", {"PATH": "/nowhere"}), [1 - math.exp(-1)])
        self.link_statically("host.c", "vegasfarm")
        self.check_json(self.shell("./a.out"), [1 - math.exp(-1)])

    def test_cmake_package(self):
        self.shell(f"cmake -B build -DCMAKE_PREFIX_PATH={self.prefix} && cmake --build build -j2")
        self.check(estimates(self.shell("build/library")), [math.pi])
        self.check(estimates(self.shell("build/nr"))[-1:], [1])
        self.check(estimates(self.shell("build/cuba")), [1])

    def test_only_public_names_are_exported(self):
        headers = ("vegasfarm.h", "vegasfarm/events.h", "vegasfarm/scan.h")
        text = "".join((self.prefix / "include" / name).read_text() for name in headers)
        declared = re.findall(r"^VF_API .*?(vf_\w+)\(", text, re.M)
        exports = {"vegasfarm": declared, "vegasfarm-nr": ["vegas"], "vegasfarm-pvegas": ["vegas"]}
        exports["vegasfarm-nr-double"] = ["vegas"]
        gsl = "alloc init free integrate chisq runval params_get params_set"
        exports["vegasfarm-gsl"] = [f"gsl_monte_vegas_{name}" for name in gsl.split()]
        cuba = [ll + name for ll in ("", "ll") for name in ("Vegas", "Suave", "Divonne", "Cuhre")]
        cuba += [f"cuba{name}" for name in ("fork", "wait", "cores", "accel", "init", "exit")]
        exports["vegasfarm-cuba"] = cuba + [f"{name.lower()}_" for name in cuba]
        for name, expected in exports.items():
            for flag, suffix in (("--dynamic", "so"), ("--extern-only", "a")):
                listing = self.shell(f"nm --defined-only {flag} {self.lib}/lib{name}.{suffix}")
                found = re.findall(r"^[0-9a-f]+ \w (\S+)$", listing, re.M)
                self.assertCountEqual(found, expected, f"lib{name}.{suffix}")

    def test_each_header_stands_alone_in_c99(self):
        others = ("events", "scan", "plugin", "pvegas", "nr", "nr_double", "cuba/cuba")
        for header in ("vegasfarm.h", *(f"vegasfarm/{name}.h" for name in others)):
            include = self.prefix / "include"
            self.shell(f"cc -std=c99 {STRICT} -fsyntax-only -I{include} -xc {include / header}")

    def test_cpp_in_a_locale_with_a_decimal_comma(self):
        source = SOURCE / "tests/library/from_cpp.cc"
        self.shell(f"c++ -std=c++11 {STRICT} {source} $(pkg-config --cflags --libs vegasfarm)")
        plain = self.shell("LC_ALL=C ./a.out")
        self.check_json(plain, [1])
        (self.folder / "numbers").write_text(COMMA_LOCALE)
        # It complains of the categories that are left out, and writes the locale all the same.
        self.shell("localedef --force -i numbers ./comma || test -f comma/LC_NUMERIC")
        with_comma = self.shell(f"LOCPATH={self.folder} LC_ALL=comma ./a.out")
        self.assertEqual(self.last.stderr, "0,5")
        self.assertEqual(bits(json.loads(with_comma)), bits(json.loads(plain)))


if __name__ == "__main__":
    unittest.main()
