"""One job on the compose cluster, through every kind of fault. scripts/test-cluster runs this."""

import json
import os
import secrets
import shlex
import signal
import subprocess
import time
import unittest

from farm import SOURCE, bits, wait_until

# It has far more iterations than the faults take, and is told to end once they are over.
JOB = shlex.split(
    "'exp(-sum(i=1:4, (x[i]-0.5)^2)/0.02) * (2 + sin(9*x[1]*x[2]))' 'x[4]=0:1' "
    "--method plus --seed 7 --calls 1e7 --warmup-iterations 2"
)
MOST_ITERATIONS = 30000
SETTINGS = {"SERVER_FLAGS": "--worker-timeout 2", "WORKER_FLAGS": "--threads 1"}
START = time.monotonic()


def say(text):
    print(f"[{time.monotonic() - START:4.0f} s] {text}", flush=True)


def run(*command, status=0):
    """Returns standard output."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=SOURCE,
        env=os.environ | SETTINGS,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=1200,
        check=False,
    )
    if status is not None and done.returncode != status:
        raise AssertionError(f"{done.args} gave {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def inspect(container, field):
    return run("docker", "inspect", "--format", "{{" + field + "}}", container).strip()


def find_compose():
    has_v2 = "version" in run("docker", "compose", "version", status=None).lower().split()[:3]
    return ["docker", "compose"] if has_v2 else ["docker-compose"]


class ClusterTest(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        self.project = f"vegasfarm-test-{secrets.token_hex(4)}"
        self.compose_command = [*find_compose(), "-f", "docker/docker-compose.yml"]
        self.passed = False

        say("installing the compilers")
        self.build_stage("toolchain", "vegasfarm-toolchain")
        say("building the image")
        # With a name, this stage can be removed afterwards.
        self.addCleanup(run, "docker", "rmi", f"{self.project}-build", status=None)
        self.build_stage("build", f"{self.project}-build")
        self.addCleanup(self.remove_cluster)
        self.compose("--profile", "client", "build")

    def build_stage(self, stage, name):
        arguments = ["-f", "docker/Dockerfile", "--build-arg", "BASE_IMAGE", "--force-rm"]
        run("docker", "build", *arguments, "--target", stage, "-t", name, ".")

    def compose(self, *arguments, **options):
        return run(*self.compose_command, "-p", self.project, *arguments, **options)

    def containers(self, service=None):
        """Their short ids, which are their host names too."""
        filters = ["--filter", f"label=com.docker.compose.project={self.project}"]
        if service:
            filters += ["--filter", f"label=com.docker.compose.service={service}"]
        return run("docker", "ps", "--all", "--quiet", *filters).split()

    def remove_cluster(self):
        if not self.passed:
            print(self.compose("logs", "--no-color", "--tail", "40", status=None))
        for container in self.containers():
            if inspect(container, ".State.Paused") == "true":
                run("docker", "unpause", container)
            run("docker", "rm", "--force", container)
        self.compose("--profile", "client", "down", "--volumes", "--rmi", "local")

    def ask(self, *arguments, status=0):
        command = ["docker", "exec", self.client, "vegasfarm", *arguments, "--json"]
        return json.loads(run(*command, status=status))

    def delivered(self):
        """The calls of each connected worker since it last joined, by its host name."""
        workers = self.ask("workers")["workers"]
        return {worker["name"].rpartition("-")[0]: worker["calls"] for worker in workers}

    def finished_iterations(self):
        status = self.ask("status", self.job)
        self.assertEqual(status["state"], "running")
        return len(status["iterations"])

    def expect_work_from(self, hosts):
        """Waits until just these are connected, each delivers, and the job moves on."""
        wait_until(lambda: self.delivered().keys() == set(hosts), f"just the workers {hosts}")
        calls, iterations = self.delivered(), self.finished_iterations()

        def all_delivered():
            now = self.delivered()
            return all(now.get(host, 0) not in (0, calls.get(host)) for host in hosts)

        wait_until(all_delivered, f"work from each of {hosts}")
        wait_until(lambda: self.finished_iterations() > iterations, "another iteration")

    def fault(self, what, *command):
        """Runs a docker command, which must come while the job runs."""
        say(f"after {self.finished_iterations()} iterations: {what}")
        run("docker", *command)

    def check_confinement(self, worker):
        self.assertNotEqual(run("docker", "exec", worker, "id", "-u").strip(), "0")
        files = run("docker", "exec", worker, "find", "/keys", "/state", "-type", "f")
        self.assertEqual(files.split(), ["/keys/worker/worker.key"])
        reply = run("docker", "exec", worker, "vegasfarm", "status", "--json", status=4)
        self.assertEqual(json.loads(reply)["failure"]["code"], "refused")

    def start_job(self):
        say("starting a server and one worker")
        self.compose("up", "--detach")
        # One container for all requests, since starting one takes seconds.
        self.client = f"{self.project}-client"
        sleeper = ["--name", self.client, "--entrypoint", "sleep", "client", "infinity"]
        self.compose("run", "--detach", *sleeper)
        self.job = self.ask("submit", *JOB, "--iterations", MOST_ITERATIONS)["id"]
        self.expect_work_from(self.containers("worker"))

    def go_through_faults(self):
        say(f"after {self.finished_iterations()} iterations: scaling to 4 workers")
        self.compose("up", "--detach", "--scale", "worker=4")
        killed, paused, cut_off, spared = self.containers("worker")
        self.expect_work_from([killed, paused, cut_off, spared])
        self.check_confinement(killed)

        self.fault("killing a worker", "kill", killed)
        self.expect_work_from([paused, cut_off, spared])

        say(f"after {self.finished_iterations()} iterations: pausing a worker")
        # On a loaded machine the engine may give up before the container has frozen.
        wait_until(lambda: paused in run("docker", "pause", paused, status=None), "docker pause")
        self.expect_work_from([cut_off, spared])
        self.fault("letting it go on", "unpause", paused)
        self.expect_work_from([paused, cut_off, spared])

        network = f"{self.project}_default"
        self.fault("cutting a worker off", "network", "disconnect", network, cut_off)
        self.expect_work_from([paused, spared])
        self.fault("connecting it again", "network", "connect", network, cut_off)
        self.expect_work_from([paused, cut_off, spared])

        (server,) = self.containers("server")
        self.fault("killing the server, and starting it again", "kill", server)
        run("docker", "start", server)
        wait_until(lambda: inspect(server, ".State.Health.Status") == "healthy", "a healthy server")
        self.expect_work_from([paused, cut_off, spared])

    def test_no_fault_changes_a_bit(self):
        self.start_job()
        self.go_through_faults()

        say("letting the job end")
        self.ask("cancel", self.job)
        iterations = len(self.ask("status", self.job, status=1)["iterations"])
        result = self.ask("extend", self.job, "--iterations", iterations, "--wait")
        self.assertEqual(result["state"], "done")
        say(f"running its {iterations} iterations again without the farm")
        local = self.ask("run", *JOB, "--iterations", iterations)
        self.assertEqual(bits(result), bits(local))
        say(f"the same bits: {result['value']!r} +/- {result['error']!r}")
        self.passed = True


def give_up(number, _frame):
    """Fails the test, which unlike KeyboardInterrupt lets it clean up."""
    raise AssertionError(f"stopped by {signal.Signals(number).name}")


if __name__ == "__main__":
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, give_up)
    unittest.main()
