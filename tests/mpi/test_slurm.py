"""The batch scripts of examples/slurm, on a Slurm that each test starts. Run scripts/test-slurm."""

import os
import shutil
import socket
import unittest

from farm import BIN, SOURCE, FarmTest, bits, wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
MailProg=/bin/true
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost CPUs=3
PartitionName=spare Nodes=ALL Default=YES PriorityTier=1
PartitionName=urgent Nodes=ALL PriorityTier=2
"""

# Takes minutes, until there is a file called hurry.
COMMAND = "while read x; do [ -e hurry ] || sleep 0.1; echo $x; done"
JOB = ("--command", COMMAND, "x=0:1", "--method", "plus", "--calls", 200, "--iterations", 50)


class SlurmTest(FarmTest):
    def environment(self, env=None):
        own = {
            "SLURM_CONF": self.folder / "slurm/slurm.conf",
            "PATH": f"{BIN}:{os.environ['PATH']}",
        }
        return super().environment(own | (env or {}))

    def setUp(self):
        # This Slurm trusts whoever can reach it.
        if [name for _, name in socket.if_nameindex()] != ["lo"]:
            self.fail("this needs a network namespace of its own: run scripts/test-slurm")
        super().setUp()
        folder = self.folder / "slurm"
        folder.mkdir()
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        self.start(shutil.which("slurmctld"), "-D").wait_for_log("Running as primary")
        self.start(shutil.which("slurmd"), "-D").wait_for_log("slurmd started")
        wait_until(lambda: "idle" in self.slurm("sinfo", status=None), "Slurm to start")

    def slurm(self, program, *arguments, **options):
        return self.run_program(shutil.which(program), *arguments, **options).stdout.strip()

    def sbatch(self, flags, script, *arguments):
        path = SOURCE / "examples/slurm" / script
        return self.slurm("sbatch", "--parsable", *flags.split(), path, *arguments)

    def wait_for_end(self, job):
        wait_until(lambda: not self.slurm("squeue", "-h", "-j", job), f"job {job} to end", 240)
        return self.slurm("scontrol", "show", "job", job)

    def log(self, job):
        return (self.folder / f"slurm-{job}.out").read_text()

    def undisturbed(self):
        (self.folder / "hurry").touch()
        return bits(self.client_json("run", *JOB))

    def test_mpi_saves_before_its_time_limit_and_goes_on(self):
        first = self.sbatch("--ntasks=3 --time=3", "mpi.sbatch", "run.ckpt", *JOB)
        self.assertNotIn("TIMEOUT", self.wait_for_end(first))
        self.assertRegex(self.log(first), "(?s)warm-up +1.*Stopped, and saved in run.ckpt")

        expected = self.undisturbed()
        second = self.sbatch("--ntasks=2", "mpi.sbatch", "run.ckpt", *JOB)
        self.assertIn("JobState=COMPLETED", self.wait_for_end(second), self.log(second))
        self.assertEqual(bits(self.client_json("run", *JOB, "--checkpoint", "run.ckpt")), expected)

    def test_workers_join_and_leave_when_preempted_or_idle(self):
        server = self.start_server()
        job = self.submit(*JOB)
        flags = ("--allow-code", "--idle-exit", 5)
        array = self.sbatch("--array=1-3 --cpus-per-task=1", "workers.sbatch", *flags)
        wait_until(lambda: sum(w["calls"] > 0 for w in self.workers()) == 3, "all to deliver")

        self.slurm("srun", "--partition=urgent", "--ntasks=1", "true")
        self.wait_for_workers(2)
        self.assertEqual(self.status(job)["state"], "running")
        logs = [self.log(f"{array}_{task}") for task in (1, 2, 3)]
        self.assertEqual(sum("stopping on SIGTERM" in log for log in logs), 1, logs)
        self.slurm("scancel", "--state=PENDING", array)

        expected = self.undisturbed()
        self.assertEqual(bits(self.client_json("wait", job)), expected)
        self.assertEqual(self.wait_for_end(array).count("JobState=COMPLETED"), 2)
        self.assertNotIn("crash", server.log())


if __name__ == "__main__":
    unittest.main()
