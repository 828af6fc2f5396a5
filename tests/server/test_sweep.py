"""A whole server on a disk that fails its Nth operation, for each N.

test_store.c sweeps the store alone, with more kinds of fault. This shows that the server passes on
no acknowledgement that the store has not given.
"""

import itertools
import json
import shutil
import unittest

from common import ServerTest

from farm import BUILD, wait_until

JOB = ("x", "x=0:1", "--method", "plus", "--calls", 100, "--iterations", 1)


class SweepTest(ServerTest):
    def acknowledged(self, *arguments):
        done = self.client(*arguments, "--json", status=None)
        if done.returncode != 0:
            self.assertEqual(json.loads(done.stdout)["failure"]["code"], "storage", done.stdout)
        return done.returncode == 0

    def states_that_may_follow(self):
        """Takes job 1 through its life until a step fails. None stands for no such job."""
        steps = [
            (("submit", *JOB), "queued"),
            (("cancel", 1), "cancelled"),
            (("extend", 1, "--iterations", 2), "queued"),
            (("cancel", 1), "cancelled"),
            (("remove", 1), None),
        ]
        state = None
        for arguments, next_state in steps:
            if not self.acknowledged(*arguments):
                return {state, next_state}
            state = next_state
        return {state}

    def run_with_fault(self, fail_at):
        """Returns whether the fault came."""
        program = BUILD / "tests" / "faulty_server"
        server = self.start(program, "--listen", "127.0.0.1:0", env={"FAIL_AT": fail_at})
        wait_until(lambda: server.output() or server.popen.poll() is not None, "the start")
        allowed = self.states_that_may_follow() if "listening" in server.output() else {None}
        server.kill()
        second = self.start_server()
        self.assertIn(self.job_states().get(1), allowed, f"operation {fail_at}:\n{server.log()}")
        second.kill()
        shutil.rmtree(self.state)
        return "the disk fails" in server.log()

    def test_nothing_acknowledged_is_lost(self):
        operations = next(n for n in itertools.count(1) if not self.run_with_fault(n))
        self.assertGreater(operations, 50)


if __name__ == "__main__":
    unittest.main()
