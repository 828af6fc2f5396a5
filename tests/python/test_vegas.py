"""Programs in the style of Lepage's vegas."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from checks import SQUARE, assert_close

from vegasfarm import IntegrationWarning, vegas

gvar = pytest.importorskip("gvar")


@pytest.fixture(autouse=True)
def seeded():
    gvar.ranseed(1)


def agrees(numbers, exact):
    assert_close(gvar.mean(numbers), gvar.sdev(numbers), exact)


@vegas.rbatchintegrand
def peak(x):
    return np.exp(-100 * ((x - 0.5) ** 2).sum(axis=0)) * (100 / math.pi) ** (len(x) / 2)


def test_the_second_call_has_the_grid_of_the_first():
    integ = vegas.Integrator([[-1, 1], [0, 1], [0, 1], [0, 1]])
    first = integ(peak, nitn=5, neval=1e3)
    result = integ(peak, nitn=10.0)
    assert isinstance(result, gvar.GVar) and (2 * result - result).sdev == pytest.approx(
        result.sdev
    )
    agrees(result, 1)
    assert result.sdev < 0.01 and 0 < result.Q <= 1 and integ.neval == 1000
    assert 9000 <= result.sum_neval <= 10_000 and first.nitn == 5
    assert result.itn_results[0].sdev < 0.05
    assert len(result.summary().splitlines()) == 12 and str(result) in result.summary()
    assert integ(peak).mean != result.mean


def test_every_kind_of_integrand_gives_the_same_numbers():
    class Left(vegas.BatchIntegrand):
        def __init__(self):
            self.power = 2

        def __call__(self, x):
            assert x.flags.c_contiguous
            return np.stack([x[:, 0], x[:, 0] * x[:, 1] ** self.power], axis=1)

    def right(x):
        return [x[0], x[0] * (x[1] * x[1])]

    means = []
    for f, nproc in [
        (right, 1),
        (right, 2),
        (vegas.RBatchIntegrand(right), 1),
        (Left(), 1),
        (vegas.batchintegrand(Left().__call__), 1),
    ]:
        gvar.ranseed(2)
        result = vegas.Integrator(SQUARE, nproc=nproc)(f, nitn=3)
        agrees(result, [1 / 2, 1 / 6])
        means.append(gvar.mean(result).tolist())
    assert means == means[:1] * 5


def test_dicts_keep_their_correlations_and_iterations():
    @vegas.rbatchintegrand
    def f(x):
        return {"all": x[0], "halves": [x[0] * (x[1] < 0.3), x[0] * (x[1] >= 0.3)]}

    result = vegas.Integrator(SQUARE)(f, neval=4000)
    assert isinstance(result, gvar.BufferDict)
    agrees(result["halves"], [0.15, 0.35])
    assert (sum(result["halves"]) / result["all"]).sdev < 1e-7
    for each in result.itn_results:
        assert sum(each["halves"]).mean == pytest.approx(each["all"].mean)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary(True) == result.summary(True) and "halves[1]" in copy.summary(True)


def test_iterations_are_those_of_the_engine():
    integ = vegas.Integrator(3 * [(0, 1)], neval=5000)
    result = integ(peak)
    for ours, engine in zip(result.itn_results, integ._trained.iterations, strict=True):
        assert (ours.mean, ours.sdev) == pytest.approx((engine["value"], engine["error"]), rel=1e-5)


def test_a_grid_is_frozen_copied_and_pickled():
    integ = vegas.Integrator(3 * [(0, 1)], neval=3000)
    integ(peak)
    grid = integ.map.grid.copy()
    assert integ.map.inc[0].argmin() / integ.map.ninc[0] == pytest.approx(0.5, abs=0.3)
    for other in (
        vegas.Integrator(integ),
        vegas.Integrator(integ.map),
        pickle.loads(pickle.dumps(integ)),
    ):
        result = other(peak, adapt=False, neval=3000, nitn=2)
        agrees(result, 1)
        assert result.sdev < 0.006 and other.map.grid == pytest.approx(grid)


def test_a_program_goes_on_where_its_grid_cannot_be_drawn(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.warns(UserWarning, match="matplotlib"):
        vegas.Integrator([[0, 1]]).map.show_grid()


def test_a_program_may_train_the_map_and_use_its_jacobian():
    samples = np.random.default_rng(1).normal(0.5, 0.1, (2000, 3))
    integ = vegas.Integrator(3 * [(0, 1)])
    integ.map.adapt_to_samples(samples, peak(samples.T))
    assert integ(peak, nitn=1, neval=3000).sdev < 0.01
    flat = vegas.rbatchintegrand(lambda x, jac: peak(x[:2]) / jac[2])
    agrees(integ(flat, uses_jac=True), 1)

    y, back, x, jac = np.random.default_rng(2).random((5, 3)), *np.empty((2, 5, 3)), np.empty(5)
    integ.map.map(y, x, jac)
    integ.map.invmap(x, back, jac)
    assert back == pytest.approx(y) and jac == pytest.approx(integ.map.jac(y))


def test_random_points_follow_the_grid():
    integ = vegas.Integrator([(0, 2), (0, 1)], neval=20_000)
    integ(peak)
    [(x, y, weights, hcube)] = integ.random_batch(yield_hcube=True, yield_y=True)
    assert weights @ peak(x.T) == pytest.approx(1, abs=0.005)
    assert np.mean(abs(x[:, 0] - 0.5) < 0.2) > 0.7 and np.bincount(hcube).min() >= 2
    assert sum(weight * peak(x) for x, weight in integ.random()) == pytest.approx(1, abs=0.005)


def test_a_tolerance_only_ends_a_call_early():
    integ = vegas.Integrator(SQUARE)
    assert integ(peak, rtol=0.1, nitn=50).nitn < 50
    assert integ(peak, rtol=1e-9, nitn=3).nitn == 3


@pytest.mark.parametrize("use", [lambda r: r.mean, str, lambda r: 2 * r, lambda r: r.summary()])
def test_the_first_calls_warnings_wait_until_its_result_is_used(use):
    integ = vegas.Integrator(SQUARE)
    result = integ(lambda x: 0.0, nitn=2)
    with pytest.warns(IntegrationWarning, match="all_zero"):
        use(result)
    with pytest.warns(IntegrationWarning, match="all_zero"):
        integ(lambda x: 0.0)


def test_what_is_missing_is_named():
    integ = vegas.Integrator(SQUARE, nhcube_batch=1000, mpi=False)
    for name, attempt in {
        "PDFIntegrator": lambda: vegas.PDFIntegrator,
        "analyzer": lambda: integ(peak, analyzer=print),
        "sigf": lambda: integ.sigf,
        "limits in a dict": lambda: vegas.Integrator({"x": (0, 1)}),
        "complex": lambda: integ(lambda x: 1j),
    }.items():
        with pytest.raises(NotImplementedError, match=name):
            attempt()
    with pytest.raises(TypeError, match="nevals"):
        integ(peak, nevals=10)


WITHOUT_GVAR = """
import sys, numpy
sys.modules["gvar"] = None
from vegasfarm import vegas
numpy.random.seed(1)
result = vegas.Integrator([(0, 1)])(lambda x: {"a": x[0], "b": [1.0, x[0]]})
number = vegas.Integrator([(0, 1)])(lambda x: x[0])
assert abs(result["b"][1].mean - 0.5) < 5 * result["a"].sdev < 0.01
print(f"{number}", number.summary())
number / 2
"""


def test_without_gvar_numbers_show_but_do_no_arithmetic():
    done = subprocess.run([sys.executable, "-c", WITHOUT_GVAR], capture_output=True, text=True)
    assert gvar.gvar(done.stdout.split()[0]).mean == pytest.approx(0.5, abs=1e-3)
    assert "needs the package gvar" in done.stderr
