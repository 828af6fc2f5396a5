"""Jobs and checks that the server's tests share."""

import json
import re

from farm import FarmTest, bits, wait_until

QUICK = ("exp(-x^2-y^2)", "x=0:1", "y=0:1-x", "--method", "plus", "--calls", 20_000)
ENDLESS = ("sin(x)^2", "x=0:1", "--method", "plus", "--calls", 1e14, "--iterations", 1)
# Each reply about it is long, so that a few that are not read fill a socket's buffers.
WORDY = ("x # " + "words " * 3000, "x=0:1", "--calls", 1000)

# Its values are the same everywhere, but it is slow on a worker that has PACE, in microseconds a
# point. So a job lasts for as long as a test needs, and ends as soon as another worker comes.
PACED_PLUGIN = """
#include <stdlib.h>
#include <unistd.h>

int vf_batch(size_t count, const double *x, double *f)
{
    if (getenv("PACE"))
        usleep(count * atoi(getenv("PACE")));
    for (size_t i = 0; i < count; i++)
        f[i] = 1 / (0.01 + x[i] * x[i] + x[count + i]);
    return 0;
}
"""


class ServerTest(FarmTest):
    def paced_job(self, *settings):
        return ("--plugin", self.compile_plugin(PACED_PLUGIN), "x[2]=0:1", *settings)

    def start_paced_worker(self, name, microseconds):
        return self.start_worker("--allow-code", "--name", name, env={"PACE": microseconds})

    def wait_for_delivery(self, name, above=0):
        """Waits until that worker has delivered more than so many calls, and returns them."""

        def delivered():
            listed = json.loads(self.client("workers", "--json", status=None).stdout)
            calls = [each["calls"] for each in listed.get("workers", []) if each["name"] == name]
            return max(calls) if calls and max(calls) > above else 0

        return wait_until(delivered, f"work from {name}")

    def assert_bits_of_run(self, result, *job):
        self.assertEqual(result["state"], "done")
        self.assertEqual(bits(result), bits(self.client_json("run", *job, "--threads", 1)))

    def assert_fails(self, status, code, *arguments):
        """Returns the failure's message."""
        failure = self.client_json(*arguments, status=status)["failure"]
        self.assertEqual(failure["code"], code, failure)
        return failure["message"]

    def job_states(self):
        return {job["id"]: job["state"] for job in self.client_json("status")["jobs"]}

    def engine(self):
        return int(re.search(r"engine (\d+)", self.client("--version").stdout)[1])
