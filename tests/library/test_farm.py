"""The farm client of libvegasfarm.so, called through ctypes against real daemons."""

import ctypes
import json
import select
import socket
import threading
import unittest
from ctypes import c_char_p, c_int, c_uint64, c_void_p

from farm import BIN, BUILD, FarmTest, bits, wait_until

PROGRESS = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)
SIGNATURES = {
    "job_new": (c_void_p,),
    "job_parse": (c_int, c_void_p, c_char_p),
    "job_start_from": (c_int, c_void_p, c_void_p, c_int),
    "job_set_checkpoint": (c_int, c_void_p, c_char_p),
    "integrate": (c_void_p, c_void_p),
    "result_load": (c_void_p, c_char_p),
    "result_json": (c_char_p, c_void_p),
    "farm_new": (c_void_p, c_char_p, c_char_p, c_char_p),
    "farm_submit": (c_void_p, c_void_p, c_void_p),
    "farm_extend": (c_void_p, c_void_p, c_uint64, c_void_p),
    "farm_status": (c_void_p, c_void_p, c_uint64),
    "farm_wait": (c_void_p, c_void_p, c_uint64, PROGRESS, c_void_p),
    "farm_cancel": (c_int, c_void_p, c_uint64),
    "farm_remove": (c_int, c_void_p, c_uint64),
    "farm_export": (c_int, c_void_p, c_uint64, c_char_p),
    "farm_message": (c_char_p, c_void_p),
}
VF_OK, VF_BAD_JOB, VF_NO_SUCH_JOB, VF_STORAGE = 0, 1, 3, 6
VF_KEEP_GRID = 1

vf = ctypes.CDLL(str(BUILD / "lib" / "libvegasfarm.so"))
for name, (returned, *arguments) in SIGNATURES.items():
    function = getattr(vf, f"vf_{name}")
    function.restype, function.argtypes = returned, arguments

JOB = {
    "formula": "exp(-x*y)",
    "variables": ["x=0:1", "y=0:2"],
    "method": "plus",
    "calls": 5000,
    "iterations": 3,
}


def job_of(keys):
    job = vf.vf_job_new()
    vf.vf_job_parse(job, json.dumps(keys).encode())
    return job


def document(result):
    return json.loads(vf.vf_result_json(result))


def follow(farm, job_id, on_progress=lambda _: False):
    progress = PROGRESS(lambda so_far, _: bool(on_progress(document(so_far))))
    return document(vf.vf_farm_wait(farm, job_id, progress, None))


class ReplyLoser(threading.Thread):
    """Relays two connections to a server, and loses the reply to the first long request."""

    LONG_BYTES = 10_000

    def __init__(self, server, request_is_done):
        super().__init__(daemon=True)
        host, _, port = server.rpartition(":")
        self._server = (host, int(port))
        self._request_is_done = request_is_done
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.lost_a_reply = False

    def run(self):
        with self._listener:
            for _ in range(2):
                with self._listener.accept()[0] as near:
                    self._relay(near)

    def _relay(self, near):
        sent = 0
        with socket.create_connection(self._server) as far:
            while True:
                deaf = sent > self.LONG_BYTES and not self.lost_a_reply
                if deaf and self._request_is_done():
                    self.lost_a_reply = True
                    return
                for source in select.select([near] if deaf else [near, far], [], [], 0.05)[0]:
                    if not (data := source.recv(1 << 16)):
                        return
                    (far if source is near else near).sendall(data)
                    sent += len(data) * (source is near)


class FarmClientTest(FarmTest):
    def farm(self, server=None, key="client.key"):
        address = server.encode() if server else None
        return vf.vf_farm_new(bytes(self.state), address, bytes(self.state / key))

    def test_a_jobs_whole_life(self):
        self.start_server()
        farm = self.farm()
        queued = document(vf.vf_farm_submit(farm, job_of(JOB)))
        self.assertEqual(queued["state"], "queued")
        job_id = queued["id"]
        self.start_worker()
        self.assertEqual(bits(follow(farm, job_id)), bits(document(vf.vf_integrate(job_of(JOB)))))

        longer = bits(document(vf.vf_integrate(job_of(JOB | {"iterations": 6}))))
        extended = document(vf.vf_farm_extend(farm, job_id, job_of({"iterations": 6})))
        self.assertEqual(extended["job"]["iterations"], 6)
        self.assertEqual(bits(follow(farm, job_id)), longer)
        self.assertEqual(bits(document(vf.vf_farm_status(farm, job_id))), longer)
        refused = document(vf.vf_farm_extend(farm, job_id, job_of({"seed": 2})))
        self.assertEqual(refused["failure"]["code"], "bad_job")

        path = bytes(self.folder / "exported.vf")
        self.assertEqual(vf.vf_farm_export(farm, job_id, path + b"/below"), VF_STORAGE)
        self.assertEqual(vf.vf_farm_export(farm, job_id, path), VF_OK)
        exported = vf.vf_result_load(path)
        self.assertEqual(bits(document(exported)), longer)

        warm = job_of(JOB)
        vf.vf_job_start_from(warm, exported, VF_KEEP_GRID)
        on_farm = follow(farm, document(vf.vf_farm_submit(farm, warm))["id"])
        self.assertEqual(bits(on_farm), bits(document(vf.vf_integrate(warm))))

        self.assertEqual(vf.vf_farm_remove(farm, job_id), VF_OK)
        self.assertEqual(vf.vf_farm_remove(farm, job_id), VF_NO_SUCH_JOB)
        self.assertIn(str(job_id).encode(), vf.vf_farm_message(farm))
        self.assertEqual(follow(farm, job_id)["failure"]["code"], "no_such_job")

    def test_leaving_a_job_and_cancelling_it(self):
        self.start_server()
        farm = self.farm()
        job_id = document(vf.vf_farm_submit(farm, job_of(JOB)))["id"]
        self.assertEqual(follow(farm, job_id, lambda _: True)["state"], "queued")
        self.assertEqual(vf.vf_farm_cancel(farm, job_id), VF_OK)
        self.assertEqual(follow(farm, job_id)["state"], "cancelled")

    def test_leaving_a_server_that_has_not_answered(self):
        self.start_server().kill()
        with socket.create_server(("127.0.0.1", 0)) as silent:
            farm = self.farm(f"127.0.0.1:{silent.getsockname()[1]}")
            result = vf.vf_farm_wait(farm, 7, PROGRESS(lambda *_: 1), None)
        self.assertEqual((document(result)["id"], document(result)["state"]), (7, "queued"))
        self.assertEqual(vf.vf_job_start_from(job_of(JOB), result, VF_KEEP_GRID), VF_BAD_JOB)

    def test_waiting_outlives_the_server(self):
        server = self.start_server()
        farm = self.farm()
        job_id = document(vf.vf_farm_submit(farm, job_of(JOB)))["id"]
        events = []

        def on_progress(so_far):
            if not events:
                events.append("killed")
                server.kill()
            elif events == ["killed"] and "server to return" in json.dumps(so_far):
                events.append("restarted")
                self.start_server()
                self.start_worker()

        result = follow(farm, job_id, on_progress)
        self.assertEqual(events, ["killed", "restarted"])
        self.assertEqual(bits(result), bits(document(vf.vf_integrate(job_of(JOB)))))

    def test_a_lost_reply_makes_one_job(self):
        server = self.start_server()
        relay = ReplyLoser(server.address, lambda: self.client_json("status")["jobs"])
        relay.start()
        long_job = JOB | {"formula": "x*y # " + "-" * 2 * ReplyLoser.LONG_BYTES}
        queued = document(vf.vf_farm_submit(self.farm(relay.address), job_of(long_job)))
        wait_until(lambda: not relay.is_alive(), "the relay to end")
        self.assertTrue(relay.lost_a_reply)
        self.assertEqual([job["id"] for job in self.client_json("status")["jobs"]], [queued["id"]])

    def test_closed_standard_streams_do_no_harm(self):
        self.start_server()
        self.run_program("/bin/sh", "-c", '"$0" status --json <&- 2>&-', BIN / "vegasfarm")

    def test_no_way_into_the_farm(self):
        def codes(farm):
            results = document(vf.vf_farm_status(farm, 1)), follow(farm, 1)
            return {result["failure"]["code"] for result in results}

        self.assertEqual(codes(self.farm()), {"unreachable"})
        server = self.start_server()
        self.assertEqual(codes(self.farm(key="worker.key")), {"refused"})
        server.kill()
        self.assertEqual(codes(self.farm()), {"unreachable"})
        submitted = document(vf.vf_farm_submit(self.farm(), job_of(JOB)))
        self.assertEqual(submitted["failure"]["code"], "unreachable")


if __name__ == "__main__":
    unittest.main()
