"""Functions from ctypes and Numba."""

import ctypes
import math
import subprocess

import numpy as np
import pytest
from checks import SMALL, SQUARE, assert_close, bits, product

import vegasfarm
from vegasfarm import _shipping, integrate
from vegasfarm._function import Function

DOUBLES = ctypes.POINTER(ctypes.c_double)
SOURCE = """
#include <stddef.h>
double point(double *x) { return x[0] * x[1]; }
double with_data(double *x, void *data) { return data ? 0 : x[0] * x[1]; }
double dims_last(double *x, int n) { return x[0] * x[n - 1]; }
double dims_first(int n, double *x) { return x[0] * x[n - 1]; }
double both(int n, double *x, void *data) { return data ? 0 : x[0] * x[n - 1]; }
double square(double x) { return x * x; }
int batch(size_t count, double *x, double *f)
{
    for (size_t i = 0; i < count; i++)
        f[i] = x[i] * x[count + i];
    return 0;
}
"""


def test_ctypes(tmp_path):
    path = tmp_path / "lib.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-o", path, "-xc", "-"], input=SOURCE.encode(), check=True
    )
    library = ctypes.CDLL(str(path))
    with pytest.raises(vegasfarm.BadJobError, match="restype and argtypes"):
        integrate(library.point, SQUARE)
    expected = bits(integrate(product, SQUARE, **SMALL))
    for name, arguments in {
        "point": [DOUBLES],
        "with_data": [DOUBLES, ctypes.c_void_p],
        "dims_last": [DOUBLES, ctypes.c_int],
        "dims_first": [ctypes.c_int, DOUBLES],
        "both": [ctypes.c_int, DOUBLES, ctypes.c_void_p],
        "batch": [ctypes.c_size_t, DOUBLES, DOUBLES],
    }.items():
        function = getattr(library, name)
        function.argtypes = arguments
        function.restype = ctypes.c_int if name == "batch" else ctypes.c_double
        for means in ({}, {"threads": 2}, {"processes": 2}):
            assert bits(integrate(function, SQUARE, **SMALL | means)) == expected, name
    library.square.argtypes, library.square.restype = [ctypes.c_double], ctypes.c_double
    r = integrate(library.square, (0, 1), **SMALL)
    assert_close(r.value, r.error, 1 / 3)
    with pytest.raises(vegasfarm.BadJobError, match="2 axes"):
        integrate(library.square, SQUARE)
    with pytest.raises(vegasfarm.BadJobError, match="plugin="):
        vegasfarm.Farm(state=tmp_path).submit(library.point, SQUARE)


@pytest.fixture
def numba():
    return pytest.importorskip("numba")


def test_numba_gives_the_bits_of_python(numba):
    expected = bits(integrate(product, SQUARE, **SMALL))
    for f in (numba.cfunc("float64(CPointer(float64))")(product), numba.njit(product)):
        assert bits(integrate(f, SQUARE, threads=2, **SMALL)) == expected
    for f in (product, lambda x: x[0] < 0.5):
        assert Function(numba.njit(f), None, {}, []).loop.compiled(2, 1)


def test_numba_values_and_params(numba, tmp_path):
    @numba.njit
    def pair(x, m, shift=1.0):
        return math.exp(m * x[0]) + 0j, 1j * (x[1] + shift)

    r = integrate(pair, SQUARE, params={"m": 1}, **SMALL)
    assert_close(r.value, r.error, (math.e - 1, 1.5j))
    r = integrate(numba.njit(lambda x: x * x), SQUARE, batch=False, **SMALL)
    assert_close(r.value, r.error, [1 / 3, 1 / 3])

    r = integrate(numba.njit(lambda x: (x[0], 1j * x[1])), SQUARE, **SMALL)
    assert_close(r.value, r.error, [0.5, 0.5j])

    sent = Function(pair, None, {"m": 1.0}, [])
    sent.discover(np.full((2, 1), 0.5))
    (tmp_path / "f").write_bytes(_shipping.pack(sent))
    received, rows = _shipping.unpack(tmp_path / "f", {"m": 0.0}), np.empty((4, 1))
    received.fill(np.full((2, 1), 0.5), rows)
    assert received.loop.compiled(2, 4) and rows.ravel().tolist() == [1, 0, 0, 1.5]


def test_numba_batches_and_exceptions(numba):
    @numba.njit
    def batch(x):
        values = np.empty(x.shape[1])
        for i in range(x.shape[1]):
            values[i] = x[0, i] * x[1, i]
        return values

    @numba.njit
    def fragile(x):
        if x[0] > 0.999:
            raise KeyError("too far")
        return x[0]

    assert bits(integrate(batch, SQUARE, **SMALL)) == bits(integrate(product, SQUARE, **SMALL))
    with pytest.raises(KeyError, match="too far"):
        integrate(fragile, SQUARE)
