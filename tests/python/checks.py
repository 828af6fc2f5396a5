"""What the tests of the Python package share."""

import numpy as np

SQUARE = [(0, 1), (0, 1)]
SMALL = {"calls": 2000, "iterations": 3, "warmup_iterations": 2}


def product(x):
    return x[0] * x[1]


def assert_close(value, error, exact):
    """Within five errors, which are under 2%. Complex numbers count as two."""
    value, error, exact = (np.ravel(np.array(each, complex)) for each in (value, error, exact))
    assert np.all(np.abs(error) <= 0.02 * np.abs(exact))
    for part in (np.real, np.imag):
        assert np.all(np.abs(part(value - exact)) <= 5 * part(error) + 1e-12), (value, error, exact)


def bits(result):
    return result.values.tolist(), result.errors.tolist(), result.calls
