"""Python functions on a farm."""

import importlib
import os
import sys
import threading
import types
from unittest import mock

import numpy as np
import pytest
from checks import SMALL, SQUARE, assert_close, bits

import vegasfarm
from farm import BUILD, PATIENCE_SECONDS, FarmTest, wait_until
from vegasfarm import _shipping, integrate


class OnFarm(FarmTest):
    def setUp(self):
        super().setUp()
        self.start_server()
        self.farm = vegasfarm.Farm(state=self.state)

    def start_python_worker(self, name="one", **env):
        env = {"VEGASFARM_PYTHON": sys.executable, "VEGASFARM_BUILD": BUILD} | env
        return self.start_worker("--allow-code", "--name", name, env=env)

    def finish(self, f, **keys):
        return self.farm.submit(f, SQUARE, **SMALL | keys).result(PATIENCE_SECONDS)

    def test_a_closure_has_the_same_bits_and_is_picked_up_later(self):
        table = np.array([1.0, 2.0])

        def f(x, m):
            return {"sum": m * (table[0] * x[0] + table[1] * x[1]), (1, 2): [1j * x[0], x]}

        keys = SMALL | {"params": {"m": 2}}
        job = self.farm.submit(f, SQUARE, **keys)
        with pytest.raises(TimeoutError, match="queued: no worker"):
            job.result(timeout=0)
        self.start_python_worker()
        r = vegasfarm.Farm(state=self.state).job(job.id).result(PATIENCE_SECONDS)
        assert_close(r.value["sum"], r.error["sum"], 3)
        assert r.id == job.id and r.value[1, 2][1].shape == (2,)
        assert bits(r) == bits(integrate(f, SQUARE, **keys))
        longer = r.extend(iterations=5)
        assert bits(longer) == bits(integrate(f, SQUARE, **keys | {"iterations": 5}))
        assert integrate("x1", SQUARE, grid=longer, **SMALL).data["grid"]
        job.remove()
        with pytest.raises(vegasfarm.Error) as caught:
            self.farm.job(job.id)
        assert caught.value.code == "no_such_job"

    def test_scans_formulas_and_cancelling(self):
        queued = self.farm.submit("x1", SQUARE)
        queued.cancel()
        with pytest.raises(vegasfarm.Error, match="cancelled"):
            queued.result()
        self.start_python_worker()
        jobs = self.farm.scan(lambda x, m: x[0] ** m, SQUARE, {"m": [1, 3]}, batch=False, **SMALL)
        scan = jobs.result()
        assert_close(scan.values, scan.errors, [1 / 2, 1 / 4])

    def test_a_fault_of_the_function_fails_the_job(self):
        self.start_python_worker()

        def fragile(x):
            return x[0] if x.shape[1] < 50 else {}["absent"]

        with pytest.raises(vegasfarm.Error, match="(?s)KeyError: 'absent'.*in fragile"):
            self.finish(fragile)
        lock = threading.Lock()
        with pytest.raises(vegasfarm.BadJobError, match="cannot be pickled"):
            self.finish(lambda x: lock and x[0])

    def test_a_worker_that_lacks_something_is_set_aside(self):
        self.start_python_worker("bare")
        self.wait_for_workers(1)
        module = types.ModuleType("only_here")
        module.SCALE = 2
        with mock.patch.dict(sys.modules, only_here=module):
            with pytest.raises(vegasfarm.Error, match="bare.*No module named 'only_here'"):
                self.finish(lambda x: module.SCALE * x[0])
            with (
                mock.patch.object(_shipping, "_version", lambda: "cpython 3.1"),
                pytest.raises(vegasfarm.Error, match="bare.*comes from cpython 3.1, and "),
            ):
                self.finish(lambda x: x[0])

            (self.folder / "modules").mkdir()
            (self.folder / "modules/only_here.py").write_text("SCALE = 2")
            path = f"{self.folder}/modules:{os.environ['PYTHONPATH']}"
            self.start_python_worker("full", PYTHONPATH=path)
            self.wait_for_workers(2)
            job = self.farm.submit(
                lambda x: module.SCALE * x[0], SQUARE, calls=1e5, iterations=30_000
            )
            aside = wait_until(
                lambda: job.status().data.get("set_aside"), "a worker to be set aside"
            )
            assert "bare" in aside["message"] and "only_here" in aside["message"]
            wait_until(lambda: job.status().calls, "the other worker's work")
            job.cancel()
            with pytest.warns(vegasfarm.IntegrationWarning, match="set_aside.*bare.*only_here"):
                job.status()._announce()

    def test_a_module_may_travel_and_events_are_drawn_here(self):
        self.start_python_worker()
        (self.folder / "model.py").write_text("def f(x): return 2 * x[0]")
        with mock.patch.object(sys, "path", [str(self.folder), *sys.path]):
            model = importlib.import_module("model")
        r = self.finish(model.f, files=[self.folder / "model.py"], priority=1)
        assert_close(r.value, r.error, 1)
        assert r.sample(1000, threads=1)["weight"].sum() == pytest.approx(r.value)

    def test_a_table_from_another_folder_and_a_setting_travel(self):
        def f(x):
            return x[0] * np.loadtxt("table") * float(os.environ["FACTOR"])

        self.start_python_worker()
        (self.folder / "table").write_text("3")
        keys = {"files": [self.folder / "table"], "env": ["FACTOR=2"]}
        r = self.finish(f, **keys)
        assert_close(r.value, r.error, 3)
        assert bits(r) == bits(integrate(f, SQUARE, **SMALL | keys))

    def test_a_worker_without_python_says_so(self):
        self.start_python_worker(VEGASFARM_PYTHON=self.folder / "python")
        self.wait_for_workers(1)
        with pytest.raises(vegasfarm.Error, match="there is no .*python: install"):
            self.finish(lambda x: x[0])
