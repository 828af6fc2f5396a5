"""Limits, mounts and C libraries as clusters have them."""

import re
import resource
import shutil
import subprocess
import unittest

from farm import BIN, BUILD, SOURCE, FarmTest

SMALL = ("x=0:1", "--method", "plus", "--calls", 100, "--iterations", 2, "--warmup-iterations", 0)
UNLIMITED = resource.RLIM_INFINITY
LARGE_LOCALS = """
#include <vegasfarm.h>
static double f(const double *x, void *data)
{
    volatile char locals[20 << 20];
    for (unsigned i = 0; i < sizeof locals; i += 4096)
        locals[i] = 1;
    return locals[0] * x[0];
}
int main(void)
{
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\\"variables\\": [\\"x=0:1\\"], \\"max_calls\\": 100}");
    vf_job_set_function(job, f, 0);
    vf_job_set_threads(job, 4);
    return vf_result_status(vf_integrate(job));
}
"""
OLDEST_GLIBC = (2, 28)
# glibc 2.28 has these too. Later ones gave them a new version, or moved them into libc itself.
RENUMBERED = re.compile(
    r"__libc_start_main|__isoc23_\w+|[fl]?stat(at)?|exp2?|log2?|pow|hypot|fmod"
    r"|dl(addr1?|error|info|open|close|sym)"
    r"|pthread_(create|join|detach|once|kill|sigmask|condattr_setclock|attr_setstacksize)"
)


def soft_limits(**limits):
    """For preexec_fn."""

    def apply():
        for name, soft in limits.items():
            kind = getattr(resource, f"RLIMIT_{name}")
            resource.setrlimit(kind, (soft, resource.getrlimit(kind)[1]))

    return apply


class Limits(FarmTest):
    @unittest.skipUnless(resource.getrlimit(resource.RLIMIT_STACK)[1] == UNLIMITED, "is limited")
    def test_an_unlimited_stack_is_large_on_threads_too(self):
        lib, program = BUILD / "lib", self.folder / "program"
        flags = (f"-I{SOURCE}/client/include", f"-L{lib}", f"-Wl,-rpath,{lib}", "-lvegasfarm")
        self.run_program(shutil.which("cc"), "-xc", "-", "-o", program, *flags, input=LARGE_LOCALS)
        self.run_program(program, preexec_fn=soft_limits(STACK=UNLIMITED))
        self.run_program(program, preexec_fn=soft_limits(STACK=UNLIMITED, AS=900 << 20))

    def test_commands_get_the_limit_on_descriptors_that_the_worker_was_given(self):
        self.start_server()
        self.start_worker("--allow-code", preexec_fn=soft_limits(NOFILE=300))
        command = "while read x; do ulimit -n; done"
        result = self.client_json("submit", "--wait", "--command", command, *SMALL)
        self.assertAlmostEqual(result["value"], 300, delta=5 * result["error"] + 1e-9)

    def test_plugins_load_from_a_cache_that_is_mounted_noexec(self):
        (self.folder / "noexec").mkdir()
        own_mounts = (shutil.which("unshare"), "--map-root-user", "--mount", "sh", "-ec")
        mount = "mount -t tmpfs -o noexec tmpfs noexec"
        if self.run_program(*own_mounts, mount, status=None).returncode != 0:
            self.skipTest("cannot mount in a namespace of its own")
        self.start_server()
        worker = f"{mount}; exec {BIN / 'vegasfarm-worker'} --allow-code --threads 1"
        self.start(*own_mounts, worker, env={"XDG_CACHE_HOME": self.folder / "noexec"})
        plugin = self.compile_plugin("double vf_point(const double *x) { return 2 * x[0]; }")
        result = self.client_json("submit", "--wait", "--plugin", plugin, *SMALL)
        self.assertAlmostEqual(result["value"], 1, delta=0.02)

    def test_nothing_needs_a_glibc_newer_than_that_of_enterprise_linux_8(self):
        files = [*BIN.iterdir(), *(BUILD / "lib").glob("libvegasfarm*.so")]
        listing = subprocess.check_output(["nm", "-D", "--undefined-only", *files], text=True)
        used = re.findall(r"(\w+)@GLIBC_(\d+)\.(\d+)", listing)
        self.assertIn("malloc", [name for name, _, _ in used])
        newer = {name for name, major, minor in used if (int(major), int(minor)) > OLDEST_GLIBC}
        self.assertEqual([name for name in newer if not RENUMBERED.fullmatch(name)], [])


if __name__ == "__main__":
    unittest.main()
