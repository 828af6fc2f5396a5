"""processes=, and signals."""

import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from checks import SMALL, SQUARE, bits, product

import vegasfarm
from farm import PATIENCE_SECONDS, is_running, wait_until
from vegasfarm import integrate


@pytest.fixture(autouse=True)
def no_child_is_left():
    yield
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)


@pytest.mark.parametrize("batch", [True, False])
def test_a_closure_gives_the_same_bits(batch):
    scale, calls_here = 3, []

    def f(x):
        calls_here.append(1)
        return {"a": scale * x[0] * x[1], "b": 1j * x[0]}

    forked = integrate(f, SQUARE, batch=batch, processes=3, **SMALL)
    assert not calls_here
    assert forked.value == integrate(f, SQUARE, batch=batch, **SMALL).value


@pytest.mark.parametrize("means", [{}, {"threads": 2}, {"processes": 2}])
def test_files_and_env_reach_the_function_and_leave_this_process_alone(tmp_path, means):
    def f(x):
        return x[0] * x[1] * float(Path("table").read_text()) * float(os.environ["FACTOR"])

    (tmp_path / "table").write_text("2")
    keys = SMALL | means | {"files": [tmp_path / "table"], "checkpoint": tmp_path / "job.vf"}
    before = os.getcwd(), dict(os.environ)
    r = integrate(f, SQUARE, env={"FACTOR": 4}, **keys)
    assert bits(r) == bits(integrate(lambda x: 8 * product(x), SQUARE, **SMALL))
    assert r.sample(100)["weight"].sum() == pytest.approx(r.value)
    assert (os.getcwd(), dict(os.environ)) == before
    with pytest.raises(vegasfarm.Error, match="env"):
        integrate(f, SQUARE, env={"FACTOR": 5}, **keys)
    (tmp_path / "table").unlink()
    with pytest.raises(vegasfarm.Error, match="no file .*table"):
        integrate(f, SQUARE, env={"FACTOR": 4}, **keys)


@pytest.mark.parametrize("from_size", [1, 100])
def test_an_exception_brings_its_traceback(from_size):
    def fragile(x):
        return x[0] if x.shape[1] < from_size else {}["absent"]

    with pytest.raises(KeyError, match="absent") as caught:
        integrate(fragile, SQUARE, processes=2)
    assert "in fragile" in str(caught.value.__cause__)


def test_an_exception_that_cannot_be_pickled_is_described():
    class Local(Exception):
        pass

    def f(x):
        raise Local("odd")

    with pytest.raises(vegasfarm.Error, match="Local: odd"):
        integrate(f, SQUARE, processes=2)


@pytest.mark.parametrize("from_size", [1, 100])
def test_a_death_is_reported(from_size):
    with pytest.raises(vegasfarm.Error, match="process exited with status 3"):
        integrate(lambda x: x[0] if x.shape[1] < from_size else os._exit(3), SQUARE, processes=2)


def test_a_mistake_is_explained_from_a_process():
    with pytest.raises(vegasfarm.BadJobError, match="batch=False"):
        integrate(lambda x: math.sin(x[0]), SQUARE, processes=2)


@pytest.mark.parametrize("f, keys", [("x1*x2", {}), (product, {}), (product, {"processes": 2})])
def test_an_exception_from_any_signal_handler_stops_the_job(f, keys, tmp_path):
    def ring(*_):
        raise TimeoutError

    def set_alarm(so_far):
        if so_far.calls and not signal.getitimer(signal.ITIMER_REAL)[0] and not rung:
            rung.append(signal.setitimer(signal.ITIMER_REAL, 0.02))

    rung = []
    job = keys | {"method": "plus", "calls": 100_000, "checkpoint": tmp_path / "run"}
    before = signal.signal(signal.SIGALRM, ring)
    try:
        with pytest.raises(TimeoutError):
            integrate(f, SQUARE, iterations=30_000, progress=set_alarm, **job)
    finally:
        signal.signal(signal.SIGALRM, before)
    iterations = len(vegasfarm.load(tmp_path / "run").iterations) + 1
    resumed = integrate(f, SQUARE, iterations=iterations, **job)
    assert bits(resumed) == bits(
        integrate(f, SQUARE, iterations=iterations, **job | {"checkpoint": None})
    )


STUCK = """
import os, signal, sys, time, vegasfarm
signal.signal(signal.SIGINT, signal.default_int_handler)
calls = 0
def f(x):
    global calls
    calls += 1
    if calls > 300:
        open(f"stuck-{os.getpid()}", "w").close()
        time.sleep(1000)
    return x[0]
print("once")
vegasfarm.integrate(f, (0, 1), batch=False, method="plus", calls=50, iterations=1000,
                    warmup_iterations=0, checkpoint="run", processes=eval(sys.argv[1]))
"""


@pytest.mark.parametrize(
    "processes, number", [(None, signal.SIGINT), (2, signal.SIGINT), (2, signal.SIGKILL)]
)
def test_a_signal_ends_a_function_that_hangs(processes, number, tmp_path):
    command = [sys.executable, "-c", STUCK, str(processes)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as python:
        try:
            wait_until(lambda: list(tmp_path.glob("stuck-*")), "the function to hang")
            python.send_signal(number)
            output, errors = python.communicate(timeout=PATIENCE_SECONDS)
        finally:
            python.kill()
    assert output == "once\n"
    stuck = [int(path.name.removeprefix("stuck-")) for path in tmp_path.glob("stuck-*")]
    wait_until(lambda: not any(map(is_running, stuck)), "its processes to end")
    if number == signal.SIGINT:
        assert errors.endswith("KeyboardInterrupt\n") and "ignored" not in errors
        assert vegasfarm.load(tmp_path / "run").calls >= 200
