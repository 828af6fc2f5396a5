"""The systemd units, started as the manual says, in a container in which systemd is init."""

import subprocess
import unittest

from farm import BUILD, wait_until
from package.container import LIFE_SECONDS, ContainerTest, output_of

INSTALL = "apt-get install -qy --no-install-recommends"
# The units' sandboxes mount file systems, and systemd needs control groups that it can write to.
RIGHTS = ("--cap-add=SYS_ADMIN", "--cgroupns=private", "--security-opt=apparmor=unconfined")
BOOT = """
if [ -e /sys/fs/cgroup/cgroup.controllers ]; then
    mount -o remount,rw /sys/fs/cgroup
else
    mount -t tmpfs tmpfs /sys/fs/cgroup
fi
mount --make-shared /run # as on a host; otherwise credentials do not reach a unit
until [ -e /installed ]; do sleep 0.1; [ $SECONDS -lt %d ]; done
exec /lib/systemd/systemd --unit=basic.target
"""
START = """
mkdir -p /etc/vegasfarm
echo 'FLAGS=--listen 127.0.0.1:8342' >/etc/vegasfarm/server.conf
echo 'FLAGS=--allow-code --threads 1' >/etc/vegasfarm/worker.conf
systemctl enable --now vegasfarm-server
timeout 60 sh -c 'until [ -e /var/lib/vegasfarm/worker.key ]; do sleep 0.1; done'
install -D -m 600 /var/lib/vegasfarm/worker.key /etc/vegasfarm/worker.key
systemctl enable --now vegasfarm-worker
systemctl is-active vegasfarm-worker
"""
CLIENT = "timeout 60 vegasfarm {} --state /var/lib/vegasfarm --json"
JOB = "x=0:1 y=0:1 --calls 10000"


class Units(ContainerTest):
    options = (*RIGHTS, "--tmpfs=/run", "--env=container=docker")
    command = ("bash", "-ec", BOOT % LIFE_SECONDS)

    def has_booted(self):
        ask = ["docker", "exec", self.container, "systemctl", "is-active", "basic.target"]
        return subprocess.run(ask, capture_output=True, check=False).returncode == 0

    def test_the_units_run_jobs_and_stop_cleanly(self):
        output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        self.copy_in(next(self.folder.glob("vegasfarm_*.deb")), "/root/vegasfarm.deb")
        plugin = self.compile_plugin("double vf_point(const double *x) { return x[0] * x[1]; }")
        self.copy_in(plugin, "/root")
        self.shell(f"apt-get update; {INSTALL} systemd /root/vegasfarm.deb; touch /installed")
        wait_until(self.has_booted, "systemd")

        self.addCleanup(lambda: print(self.shell("journalctl --unit 'vegasfarm*'")))
        self.shell(START)
        self.result(CLIENT.format(f"submit --wait 'x*y' {JOB}"), 0.25)
        self.result(CLIENT.format(f"submit --wait --plugin /root/{plugin.name} {JOB}"), 0.25)
        self.shell("systemctl restart vegasfarm-server")
        self.result(CLIENT.format("wait 2"), 0.25)
        units = "vegasfarm-worker vegasfarm-server"
        ends = self.shell(f"systemctl stop {units}; systemctl show --value -p Result {units}")
        self.assertEqual(ends.split(), ["success", "success"])


if __name__ == "__main__":
    unittest.main()
