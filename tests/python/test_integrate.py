"""integrate() and scan() in this process."""

import csv
import math
import pickle
import sys
import traceback
import types

import numpy as np
import pytest
from checks import SMALL, SQUARE, assert_close, bits, product

import vegasfarm
from vegasfarm import BadJobError, IntegrationWarning, integrate
from vegasfarm._result import format_estimate


def test_a_tolerance_on_an_infinite_range():
    r = integrate(lambda x: np.exp(-(x[0] ** 2) - x[1]), [(-np.inf, np.inf), (0, 5)], rtol=1e-4)
    assert type(r.value) is type(r.error) is float
    assert_close(r.value, r.error, math.sqrt(math.pi) * (1 - math.exp(-5)))
    assert r.converged and r.error <= 1e-4 * r.value and r.calls > 0 and r.warnings == []


def test_every_kind_of_integrand_has_the_same_bits():
    limits = {"x": (0, 1), "y": (0, "1-x")}
    job = SMALL | {"method": "sobol"}
    r = integrate("x*y", limits, **job)
    assert_close(r.value, r.error, 1 / 24)
    assert bits(integrate(product, limits, **job)) == bits(r)
    assert bits(integrate(product, limits, batch=False, **job)) == bits(r)
    assert bits(integrate(product, ["x=0:1", "y=0:1-x"], threads=3, **job)) == bits(r)
    assert bits(integrate(formula="x*y", variables=["x=0:1", "y=0:1-x"], **job)) == bits(r)


def test_a_batch_of_one_point_may_lose_its_axis():
    sizes = set()

    def f(x):
        sizes.add(x.shape[1])
        return [np.squeeze(product(x)), np.squeeze(x)]

    r = integrate(f, SQUARE, **SMALL | {"calls": 65, "grain": 64, "method": "sobol"})
    assert 1 in sizes
    assert_close(r.value[0], r.error[0], 1 / 4)


def test_a_masked_value_is_nan():
    with pytest.raises(vegasfarm.Error, match="NaN"):
        integrate(lambda x: np.ma.sqrt(x[0] - 0.5), [(0, 1)], **SMALL)


def test_a_function_of_several_arguments_is_told_of_x_and_params():
    with pytest.raises(BadJobError, match=r"'y'.*x\[1\].*params"):
        integrate(lambda x, y: x * y, SQUARE)


def test_batches_are_large_and_may_be_kept():
    kept = []
    integrate(lambda x: kept.append(x) or x[0], [(2, 3)], method="plus", calls=1e5, iterations=2)
    assert max(x.shape[1] for x in kept) >= 20_000
    assert all(np.all((x > 2) & (x < 3)) for x in kept)


@pytest.mark.parametrize("batch", [True, False])
def test_values_keep_their_form(batch):
    def f(x):
        return {"z": np.exp(1j * x[0]), 7: [x[0], (x[1], x[0] < 2)], "grid": np.array([x, x**2])}

    r = integrate(f, SQUARE, batch=batch, **SMALL)
    assert list(r.value) == list(r.error) == ["z", 7, "grid"]
    assert type(r.value["z"]) is complex and type(r.value[7][1]) is tuple
    assert_close(r.value["z"], r.error["z"], math.sin(1) + 1j * (1 - math.cos(1)))
    assert_close(r.value[7][0], r.error[7][0], 0.5)
    assert_close(r.value["grid"], r.error["grid"], [[1 / 2, 1 / 2], [1 / 3, 1 / 3]])
    assert "grid[1][0]" in str(r)


@pytest.mark.parametrize("f", ["exp(I*x1 - x1^2)", lambda x: np.exp(1j * x[0] - x[0] ** 2)])
def test_a_complex_value_has_one_tolerance_though_a_part_is_zero(f):
    r = integrate(f, (-np.inf, np.inf), rtol=1e-3, max_calls=1e6)
    assert r.converged and type(r.value) is complex
    assert_close(r.value, r.error, math.sqrt(math.pi) * math.exp(-0.25))


def test_covariances():
    r = integrate(lambda x: [product(x), -2 * product(x)], SQUARE, **SMALL)
    assert r.covariance == pytest.approx(
        r.error[0] ** 2 * np.array([[1, -2], [-2, 4]]), rel=1e-9, abs=0
    )


def test_a_function_of_one_point_may_reuse_its_array():
    values = np.zeros(2)

    def f(x):
        values[:] = x[0], x[0] ** 2
        return values

    r = integrate(f, (0, 1), batch=False, **SMALL)
    assert_close(r.value, r.error, [1 / 2, 1 / 3])


def test_a_plain_zero_does_not_hide_complex_values():
    r = integrate(lambda x: 1j * (x[0] - 0.5) if x[0] > 0.5 else 0, (0, 1), batch=False, **SMALL)
    assert_close(r.value, r.error, 0.125j)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: math.sin(x[0]),
        lambda x: x[0] if x[0] > 0.5 else 0.0,
        lambda x: np.exp(-np.sum(x**2)),
        lambda x: x.sum(axis=1),
        lambda x: x.T,
        lambda x: [x[0], 1.0],
        lambda x: x[0] / np.linalg.norm(x),
        lambda x: x[0][:7],
    ],
)
def test_a_function_that_is_not_for_batches_is_told_so(f):
    with pytest.raises(BadJobError, match="batch=False"):
        integrate(f, SQUARE, **SMALL)


def test_noise_is_not_taken_for_mixing_points():
    noise = np.random.default_rng(1)
    r = integrate(lambda x: 1 + 0.1 * noise.normal(size=x.shape[1]), SQUARE, method="plus", **SMALL)
    assert r.value == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    "f, limits, keys, words",
    [
        (product, SQUARE, {"rtl": 1}, '^unknown key "rtl"; did you mean "rtol"'),
        (product, SQUARE, {"calls": [10, 20]}, "calls must be one number"),
        (product, SQUARE, {"threads": -1}, "threads must be"),
        (product, SQUARE, {"threads": 2, "processes": 2}, "not both"),
        (product, SQUARE, {"components": 2}, "the function gives 1"),
        (product, SQUARE, {"observables": ["pt"]}, "must return the observables"),
        (product, [(0, 1, 2)], {}, "must be a pair"),
        (product, [(0, math.nan)], {}, "NaN"),
        (product, [], {}, "variable"),
        (product, {"x": (0, "y")}, {}, "y"),
        (lambda x: None, SQUARE, {}, "returned None"),
        (lambda x: {}, SQUARE, {}, "nothing to integrate"),
        (lambda x: np.emath.sqrt(x[0] - 1e-3 * (x.shape[1] > 9)), SQUARE, {}, "adding 0j"),
        (3, SQUARE, {}, "a function or a formula"),
        ("x1 +", SQUARE, {}, "column"),
    ],
)
def test_mistakes_are_named(f, limits, keys, words):
    with pytest.raises(BadJobError, match=words):
        integrate(f, limits, **keys)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_arrives_with_its_traceback(threads):
    def fragile(x):
        if x.shape[1] > 100:
            raise KeyError("too many")
        return x[0]

    with pytest.raises(KeyError, match="too many") as caught:
        integrate(fragile, SQUARE, threads=threads)
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile"


def test_nan_and_overflow_fail_the_job():
    with pytest.raises(vegasfarm.Error, match="NaN or infinite at x1 = ") as caught:
        integrate(lambda x: np.sqrt(x[0] - 0.5), SQUARE)
    assert caught.value.code == "non_finite"
    with pytest.raises(OverflowError):
        integrate(lambda x: math.exp(1000 * x[0]), SQUARE, batch=False)
    with pytest.raises(ValueError, match="math domain|expected a"):
        integrate(lambda x: math.sqrt(x[0] - 0.5), SQUARE, batch=False)


@pytest.mark.parametrize(
    "f, high, exact",
    [
        (lambda x: 1 / (math.exp(x[0]) + 1), math.inf, math.log(2)),
        (lambda x: math.sin(x[0]) / math.sqrt(1 - math.cos(x[0])), math.pi / 2, 2),
    ],
)
def test_math_errors_are_forgiven_at_the_very_ends(f, high, exact):
    r = integrate(f, (0, high), batch=False, rtol=1e-3)
    assert_close(r.value, r.error, exact)


def test_an_integrand_that_is_given_by_its_logarithm():
    keys = {"log_integrand": True, "rtol": 1e-3, "histograms": "half=x1:0:9:1"}
    r = integrate(lambda x: -2000 - x[0] ** 2, (-np.inf, np.inf), **keys)
    assert r.histograms["half"].log_values == pytest.approx([r.log_value - math.log(2)], abs=0.02)
    assert_close(r.log_value, r.log_error, -2000 + math.log(math.pi) / 2)
    assert math.isnan(r.value) and str(r).startswith("exp(-1999.42")


def test_warnings_point_at_the_callers_line():
    with pytest.warns(IntegrationWarning, match="not_converged") as caught:
        r = integrate(product, SQUARE, method="plus", rtol=1e-12, max_calls=20_000)
    assert caught[0].filename == __file__
    assert r.converged is False and [each.code for each in r.warnings] == ["not_converged"]


def test_params_reach_the_function_and_the_limits():
    r = integrate(lambda x, m: m * x[0], [(0, "top")], params={"m": 3, "top": 2}, **SMALL)
    assert_close(r.value, r.error, 6)
    with pytest.warns(IntegrationWarning, match="unused_param.*mass"):
        integrate(lambda x, m=1: m * x[0], (0, 1), params={"mass": 3}, **SMALL)


def test_histograms_of_observables_and_named_components():
    def f(x):
        return {"one": 1 + 0 * x[0], "s": x[0] + x[1], "two": 2 + 0 * x[0]}

    histograms = ["sum=s:[0,1,2]:weight=two", "both=x1:0:1:2,x2:0:1:4"]
    r = integrate(f, SQUARE, observables=["s"], histograms=histograms, calls=20_000, iterations=2)
    assert r.value == pytest.approx({"one": 1, "two": 2})
    h = r.histograms["sum"]
    assert h.edges.tolist() == [0, 1, 2]
    assert_close(h.values, h.errors, [1, 1])
    assert r.histograms["both"].values == pytest.approx(np.full((2, 4), 1 / 8), rel=0.02)
    r = integrate(lambda x: (product(x), x[0]), SQUARE, observables="s", **SMALL)
    assert_close(r.value, r.error, 0.25)


def test_a_result_goes_on(tmp_path):
    job = SMALL | {"method": "plus"}
    r = integrate(product, SQUARE, **job)
    longer = bits(integrate(product, SQUARE, **job | {"iterations": 6}))
    assert bits(r.extend(iterations=6)) == longer
    r.save(tmp_path / "run")
    assert bits(vegasfarm.load(tmp_path / "run")) == bits(r)
    saved = integrate(product, SQUARE, checkpoint=tmp_path / "run", **job | {"iterations": 6})
    assert bits(saved) == longer
    r.save(tmp_path / "run")
    assert bits(vegasfarm.load(tmp_path / "run", product).extend(iterations=6)) == longer
    with pytest.raises(BadJobError, match="seed"):
        r.extend(seed=2)

    integrate("x1*x2", SQUARE, checkpoint=tmp_path / "formula", **job)
    assert bits(vegasfarm.load(tmp_path / "formula").extend(iterations=6)) == longer


def test_a_result_gives_its_grid(tmp_path):
    def peak(x):
        return np.exp(-200 * ((x - 0.3) ** 2).sum(axis=0))

    trained = integrate(peak, SQUARE, method="plus", calls=5000)
    trained.save(tmp_path / "grid")
    job = {"method": "plus", "calls": 5000, "iterations": 1, "warmup_iterations": 0}
    warm = integrate(peak, SQUARE, grid=trained, **job)
    assert warm.error < 0.5 * integrate(peak, SQUARE, **job).error
    for grid in (tmp_path / "grid", pickle.loads(pickle.dumps(trained))):
        assert bits(integrate(peak, SQUARE, grid=grid, **job)) == bits(warm)


def test_events(tmp_path):
    r = integrate(lambda x: [2 * x[0], x[0] ** 2], {"x": (0, 1)}, observables=["xx"], **SMALL)
    events = r.sample(4e3, unweighted=True)
    assert events.names == ["x", "xx", "weight"] and len(events) == 4000
    assert events["weight"] == pytest.approx(r.value / 4000) and events.efficiency > 0.3
    assert events["xx"] == pytest.approx(events["x"] ** 2)
    assert events["xx"].mean() == pytest.approx(0.5, abs=5 / math.sqrt(12 * 4000))
    assert np.array_equal(r.sample(4000, unweighted=True, processes=2).data, events.data)
    assert not np.array_equal(r.sample(4000, unweighted=True, seed=2).data, events.data)
    events.to_csv(tmp_path / "events.csv")
    assert np.array_equal(
        np.loadtxt(tmp_path / "events.csv", delimiter=",", skiprows=1), events.data
    )
    with pytest.raises(BadJobError, match="count of events"):
        r.sample(-1)


def test_progress_is_shown_and_can_stop(capsys):
    integrate(product, SQUARE, **SMALL)
    assert capsys.readouterr() == ("", "")
    integrate(product, SQUARE, progress=True, **SMALL)
    shown = capsys.readouterr().err
    assert "%" in shown and "calls" in shown and shown.endswith(" \r")
    r = integrate(product, SQUARE, iterations=1000, progress=lambda r: len(r.iterations) >= 2)
    assert r.state == "cancelled" and len(r.iterations) < 1000


def test_a_notebook_gets_a_bar_and_the_report(monkeypatch):
    shown = []

    def display(bundle, **options):
        shown.append(bundle["text/html"])
        return types.SimpleNamespace(update=display)

    ipython = types.SimpleNamespace(
        get_ipython=lambda: types.SimpleNamespace(kernel=True),
        display=types.SimpleNamespace(display=display),
    )
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    r = integrate(lambda x: {"<b>": x[0]}, SQUARE, name="<i>", progress=True, **SMALL)
    assert "<progress" in shown[0] and shown[-1] == ""
    page = r._repr_html_()
    assert "<iframe" in page and "&lt;svg" in page and "<b>" not in page and "<i>" not in page


def test_estimates_show_two_digits_of_the_error():
    assert format_estimate(1.23456, 0.00123) == "1.2346 ± 0.0012"
    assert format_estimate(-1.23456e-9, 4.5e-12) == "(-1.2346 ± 0.0045)e-09"
    assert format_estimate(123456.0, 2100.0) == "(1.235 ± 0.021)e+05"
    assert format_estimate(0.0, 0.0) == "0 ± 0"


@pytest.mark.parametrize("f", ["m*x1*x2 + n", lambda x, m, n: m * x[0] * x[1] + n])
def test_each_point_of_a_scan_is_an_ordinary_job(f, tmp_path):
    over = {"m": np.linspace(1, 3, 3), "n": [0, 1]}
    scan = vegasfarm.scan(f, SQUARE, over, threads=2, **SMALL)
    assert_close(scan.values, scan.errors, scan.params["m"] / 4 + scan.params["n"])
    assert bits(scan.results[3]) == bits(integrate(f, SQUARE, params={"m": 2, "n": 1}, **SMALL))
    scan.to_csv(tmp_path / "scan.csv")
    rows = list(csv.DictReader((tmp_path / "scan.csv").read_text().splitlines()))
    assert [float(row["value"]) for row in rows] == scan.values.tolist()


def test_a_scan_outlives_a_failed_point_and_goes_on(tmp_path):
    points = []

    def f(x, m):
        points.append(x.shape[1])
        return x[0] * (1 / m)

    for _ in range(2):
        points.clear()
        with pytest.warns(IntegrationWarning, match="failed: At m=0.0: ZeroDivisionError"):
            scan = vegasfarm.scan(f, SQUARE, {"m": [0, 2]}, checkpoint=tmp_path, **SMALL)
        assert scan.values == pytest.approx([math.nan, 0.25], rel=0.01, nan_ok=True)
    assert sum(points) < 100 and "failed" in str(scan)
    with pytest.raises(ZeroDivisionError):
        vegasfarm.scan(f, SQUARE, {"m": [0]})
    with pytest.warns(IntegrationWarning, match="failed: At m=-1.0: .*NaN"):
        scan = vegasfarm.scan("sqrt(m)", SQUARE, {"m": [-1, 4]}, checkpoint=tmp_path / "c", **SMALL)
    assert list(scan.failures) == [0] and scan.values[1] == pytest.approx(2)
    for over in ({}, {"m": []}, {"m": 1}, {"m": [math.nan]}, {"m": range(200), "n": range(200)}):
        with pytest.raises(BadJobError, match="scan"):
            vegasfarm.scan(f, SQUARE, over)
