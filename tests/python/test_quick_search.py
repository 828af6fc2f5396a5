"""A function with a tolerance starts with few calls, and must still find all of its integral."""

import math

import numpy as np
import pytest
from checks import assert_close

from vegasfarm import integrate

LINE = (-np.inf, np.inf)


def bell(x, centre, width=1.0):
    offsets = (x - np.reshape(centre, (-1, 1))) / width
    return np.exp(-(offsets**2).sum(axis=0) / 2) / (math.sqrt(math.tau) * width) ** len(x)


RESONANCES = ((3, 1e-5), (700, 1e-3), (8300, 2))
CASES = {
    "a far peak on a line": (lambda x: bell(x, 0) + bell(x, 100), [LINE], 2),
    "two peaks in space": (lambda x: bell(x, 0) + bell(x, 10), 3 * [LINE], 2),
    "three peaks in a plane": (
        lambda x: bell(x, (-20, 0)) + bell(x, (0, 25)) + bell(x, (15, -15)),
        2 * [LINE],
        3,
    ),
    "components far apart": (lambda x: [bell(x, 0), bell(x, 12)], 3 * [LINE], [1, 1]),
    "two peaks that are no Gaussians": (
        lambda x: (1 / np.cosh(x)).prod(axis=0) + (1 / np.cosh(x - 30)).prod(axis=0),
        2 * [LINE],
        2 * math.pi**2,
    ),
    "a core in a halo": (lambda x: bell(x, 0, 1e-4) + bell(x, 0), 2 * [LINE], 2),
    "a peak on a vast plain": (lambda x: np.exp(-x[0]) + 1e-9, [(0, 1e9)], 2),
    "resonances of all widths": (
        lambda x: sum(w / ((x[0] - m) ** 2 + w**2) for m, w in RESONANCES),
        [(0, 1e4)],
        sum(math.atan(m / w) + math.atan((1e4 - m) / w) for m, w in RESONANCES),
    ),
}


@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.parametrize("name", CASES)
def test_nothing_is_left_out(name, seed):
    function, limits, exact = CASES[name]
    r = integrate(function, limits, rtol=1e-3, seed=seed)
    assert_close(r.value, r.error, exact)
    assert r.converged and r.warnings == []


def test_one_peak_on_infinite_ranges_stays_cheap():
    assert integrate(lambda x: bell(x, 0), 3 * [LINE], rtol=1e-3).calls < 10_000


def test_cross_is_not_trusted_through_a_grid_that_has_lost_a_peak():
    function, limits, exact = CASES["two peaks in space"]
    lost = 0
    for seed in range(1, 9):
        r = integrate(function, limits, seed=seed)
        assert_close(r.value, r.error, exact)
        if "plus (which missed" in r.data["choice"]:
            lost += 1
            assert "cross" not in r.data["choice"]
    assert lost > 0
