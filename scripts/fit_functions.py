"""Derives the coefficients of the Bessel functions and of erfinv. It needs mpmath.

usage: python3 scripts/fit_functions.py > integrand/formula/functions/fits.inc

Each function is smooth in its argument t on each piece, where it is interpolated at Chebyshev
nodes. The series is cut where its terms fall below a tenth of a double's last place.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import mpmath as mp

Real = Any  # mpmath has no types
Function = Callable[[Real], Real]
NODES = 48
mp.mp.dps = 50


def chebyshev(function: Function, low: float, high: float) -> list[float]:
    angles = [mp.pi * (i + 0.5) / NODES for i in range(NODES)]
    values = [function(low + (high - low) * (1 + mp.cos(angle)) / 2) for angle in angles]
    terms = [
        mp.fdot(values, [mp.cos(k * angle) for angle in angles]) * (2 if k else 1) / NODES
        for k in range(NODES)
    ]
    while abs(terms[-1]) < 2e-17 * max(map(abs, values)):
        terms.pop()
    if len(terms) > NODES - 12:
        raise ValueError(f"the piece from {low} to {high} is too wide")
    return [float(term) for term in terms]


def of_square(function: Function) -> Function:
    return lambda t: function(mp.sqrt(t))


def of_reciprocal(function: Function) -> Function:
    return lambda t: function(1 / t)


def hankel(order: int, x: Real) -> Real:
    """P + iQ, the slow factor of J + iY."""
    phase = x - (2 * order + 1) * mp.pi / 4
    return mp.hankel1(order, x) * mp.expj(-phase) * mp.sqrt(mp.pi * x / 2)


def bessel_fits(n: int) -> dict[str, tuple[Function, list[float]]]:
    """What bessel.h needs for order 0 or 1. Near zero t is x^2, and far out it is 1/x."""

    def rest_of_series(function: Callable[[int, Real], Real]) -> Function:
        return of_square(lambda x: (function(n, x) / x**n - 0.5**n) / x**2)

    def y_near(x: Real) -> Real:
        return (mp.bessely(n, x) - 2 / mp.pi * (mp.log(x) * mp.besselj(n, x) - n / x)) / x**n

    def k_near(x: Real) -> Real:
        return (mp.besselk(n, x) + (-1) ** n * mp.log(x) * mp.besseli(n, x) - n / x) / x**n

    def i_far(x: Real) -> Real:
        return mp.besseli(n, x) * mp.exp(-x) * mp.sqrt(x)

    def k_far(x: Real) -> Real:
        return mp.besselk(n, x) * mp.exp(x) * mp.sqrt(x)

    return {
        f"j{n}_near": (rest_of_series(mp.besselj), [0, 16]),
        f"y{n}_near": (of_square(y_near), [0, 16]),
        f"p{n}_far": (of_reciprocal(lambda x: hankel(n, x).real), [0, 0.25]),
        f"q{n}_far": (of_reciprocal(lambda x: hankel(n, x).imag * x), [0, 0.25]),
        f"i{n}_near": (rest_of_series(mp.besseli), [0, 16]),
        f"i{n}_far": (of_reciprocal(i_far), [0, 0.0625, 0.25]),
        f"k{n}_near": (of_square(k_near), [0, 1]),
        f"k{n}_far": (of_reciprocal(k_far), [0, 0.25, 1]),
    }


def erfinv_ratio(w: Real) -> Real:
    """erfinv(x)/x, where w = -log(1 - x^2)."""
    x = mp.sqrt(-mp.expm1(-w))
    tail = -w - mp.log1p(x)  # log(1 - x)
    return mp.findroot(lambda y: mp.log(mp.erfc(y)) - tail, mp.sqrt(w)) / x


def main() -> None:
    fits = bessel_fits(0) | bessel_fits(1)
    fits["erfinv_near"] = (erfinv_ratio, [0, 6.25])
    fits["erfinv_far"] = (lambda t: erfinv_ratio(t**-2) * t, [0.03125, 0.125, 0.40625])
    print("/* Written by scripts/fit_functions.py, which says what each function is. */")
    for name, (function, ends) in fits.items():
        print(f"static const struct piece {name}[] = {{")
        for low, high in pairwise(ends):
            terms = chebyshev(function, low, high)
            print(f"    {{{low}, {high}, {len(terms)}, (const double[]){{")
            for i in range(0, len(terms), 3):
                print("        " + " ".join(f"{term!r}," for term in terms[i : i + 3]))
            print("    }},")
        print("    {.count = 0},\n};")


if __name__ == "__main__":
    main()
