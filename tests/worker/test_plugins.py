"""Plugins under `vegasfarm run`."""

import json
import re
import shutil
import signal
import unittest

from native import SMALL, SQUARE, NativeTest, numbers

from farm import BIN

HEADERS = "#define _GNU_SOURCE\n" + "".join(
    f"#include <{name}.h>\n" for name in ("fenv", "math", "signal", "stdio", "stdlib", "unistd")
)

PRODUCT = "double vf_point(const double *x) { return x[0] * x[1]; }"

SCRATCH_IN_GLOBALS = """
static volatile double scratch[2];
double vf_point(const double *x) {
    scratch[0] = x[0];
    scratch[1] = x[1];
    for (volatile int i = 0; i < 200; i++) {}
    return scratch[0] * scratch[1];
}"""

TWO_COMPONENTS = """
static double m;
int vf_setup(size_t dims, size_t components, size_t params, const char *const names[],
             const double values[]) {
    if (dims != 2 || components != 2 || params != 1 || names[0][0] != 'm') return 5;
    m = values[0];
    return 0;
}
int vf_batch(size_t count, const double *x, double *f) {
    for (size_t i = 0; i < count; i++) {
        f[i] = x[i] * x[count + i];
        f[count + i] = m * x[i];
    }
    return 0;
}"""

FOREVER = """
double vf_point(const double *x) {
    if (fork() == 0) setsid(); else fclose(fopen("begun", "w"));
    for (;;) sleep(1000);
}"""


class PluginTest(NativeTest):
    def plugin(self, source):
        return ("--plugin", self.compile_plugin(HEADERS + source))

    def test_global_state_is_safe_on_any_number_of_threads(self):
        plugin = self.plugin(SCRATCH_IN_GLOBALS)
        job = (*SQUARE, *SMALL, "--grain", 50, "--histogram", "s=x+y:0:3:4")
        expected = numbers(self.integrate("x*y", *job))
        for threads in (1, 4):
            self.assertEqual(numbers(self.integrate(*plugin, *job, threads=threads)), expected)
        self.assertEqual(self.integrand_processes(), [])

    def test_batches_components_and_parameters(self):
        plugin = self.plugin(TWO_COMPONENTS)
        job = ("x=0:1", "y=0:1-x", *SMALL, "--param", "m=0.1")
        self.assertEqual(
            numbers(self.integrate(*plugin, *job, "--components", 2)),
            numbers(self.integrate("[x*y, m*x]", *job)),
        )
        self.assertIn("vf_setup returned 5", self.failure(*plugin, *job))

    def test_a_bare_name_is_a_file_in_this_folder(self):
        self.plugin(PRODUCT)
        self.assertEqual(
            self.integrate("--plugin", "libplugin.so", *SQUARE, *SMALL)["state"], "done"
        )

    def test_what_it_prints_goes_to_standard_error(self):
        plugin = self.plugin("""
            __attribute__((constructor)) static void hello(void) { puts("loaded"); }
            __attribute__((destructor)) static void bye(void) { printf("unloaded"); }
            double vf_point(const double *x) { puts("{point"); return getchar() == EOF; }""")
        done = self.client("run", *plugin, *SQUARE, *SMALL, "--threads", 1, "--json")
        self.assertAlmostEqual(json.loads(done.stdout)["value"], 2)
        self.assertRegex(done.stderr, r"(?s)^loaded\n{point\n.*unloaded")

    def test_its_floating_point_mode_stays_its_own(self):
        plugin = self.plugin("""
            __attribute__((constructor)) static void set_mode(void) {
                fesetround(FE_UPWARD);
                feenableexcept(FE_INEXACT);
            #ifdef __x86_64__
                __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040); /* as -Ofast does */
            #endif
            }
            double vf_point(const double *x) { return fegetround() == FE_UPWARD ? x[0] : NAN; }""")
        job = ("x=0:1e-310", "y=0:1e300", *SMALL)
        result = self.integrate(*plugin, *job)
        self.assertEqual(numbers(result), numbers(self.integrate("x", *job)))
        self.assertGreater(result["value"], 0)

    def test_a_crash_is_named_with_its_signal_point_and_function(self):
        sources = {
            "vf_point": """double vf_point(const double *x) {
                if (x[0] > .99) raise(SIGSEGV);
                return 1; }""",
            "vf_batch": """int vf_batch(size_t count, const double *x, double *f) {
                for (size_t i = 0; i < count; i++) f[i] = x[i] > .99 ? *(volatile int *)8 : 1;
                return 0; }""",
        }
        for function, source in sources.items():
            message = self.failure(*self.plugin(source), *SQUARE, *SMALL)
            found = re.search(rf"SIGSEGV .*\) at x = (\S+), y = \S+, in {function} \(addr", message)
            self.assertTrue(found, message)
            self.assertGreater(float(found[1]), 0.99)

    def test_work_is_tried_again_after_one_crash(self):
        plugin = self.plugin("""double vf_point(const double *x) {
            if (x[0] > .9 && fopen("crashed", "wx")) abort();
            return x[0] * x[1]; }""")
        result = self.integrate(*plugin, *SQUARE, *SMALL)
        self.assertTrue((self.folder / "crashed").exists())
        self.assertEqual(numbers(result), numbers(self.integrate("x*y", *SQUARE, *SMALL)))

    def test_other_faults_are_named(self):
        cases = {
            "int vf_pint;": "exports neither vf_point nor vf_batch",
            "double absent(void); double vf_point(const double *x) { return absent(); }": (
                "cannot load the plugin: .*undefined symbol: absent"
            ),
            PRODUCT + "int vf_setup() { exit(0); }": "exited with status 0 during vf_setup",
            """int vf_batch(size_t count, const double *x, double *f) {
                for (size_t i = 0; i < count; i++) if ((f[i] = x[i]) > .9) return 3;
                return 0; }""": r"vf_batch returned 3 at x = 0\.9",
        }
        for source, expected in cases.items():
            self.assertRegex(self.failure(*self.plugin(source), *SQUARE, *SMALL), expected)
        message = self.failure(*self.plugin(PRODUCT), *SQUARE, "--components", 2)
        self.assertIn("use vf_batch", message)

    def test_a_component_that_is_not_filled_is_not_taken_for_a_value(self):
        plugin = self.plugin("""int vf_batch(size_t count, const double *x, double *f) {
            for (size_t i = 0; i < count; i++) f[i] = 1;
            return 0; }""")
        result = self.integrate(*plugin, *SQUARE, "--components", 2, status=1)
        self.assertEqual(result["failure"]["code"], "non_finite")

    def test_nothing_outlives_a_run_that_is_stopped_in_mid_evaluation(self):
        plugin = self.plugin(FOREVER)
        for number in (signal.SIGINT, signal.SIGKILL):
            run = self.start("vegasfarm", "run", *plugin, *SQUARE, "--threads", 2)
            self.wait_for_file("begun")
            self.assertTrue(self.integrand_processes())
            run.signal(number)
            run.wait()
            self.wait_for_no_processes()
            (self.folder / "begun").unlink()

    def test_a_moved_program_finds_its_helper_or_says_what_to_do(self):
        job = ("run", *self.plugin(PRODUCT), *SQUARE, *SMALL)
        (self.folder / "bin").mkdir()
        moved = shutil.copy(BIN / "vegasfarm", self.folder / "bin")
        self.run_program(moved, *job, env={"PATH": f"/absent:{BIN}"})
        done = self.run_program(moved, *job, env={"VEGASFARM_HELPER": "/absent"}, status=1)
        self.assertIn("cannot start /absent", done.stderr)
        shutil.copy(BIN / "vegasfarm-helper", self.folder / "bin")
        self.run_program(moved, *job, env={"PATH": ""})


if __name__ == "__main__":
    unittest.main()
