"""Random expressions, printed by SymPy in each of its dialects: each is read rightly or refused.

EXPRESSIONS=N takes more of them, and VERBOSE=1 prints what was refused.
"""

import collections
import functools
import os
import random
import re
import unittest
import warnings

import mpmath as mp
import sympy as sp
from probe import evaluate_all
from sympy.printing.numpy import NumPyPrinter, SciPyPrinter
from sympy.printing.pycode import MpmathPrinter

EXPRESSIONS = int(os.environ.get("EXPRESSIONS", "24"))
POINTS = [(0.3125, 0.71875), (0.84375, 0.15625), (-0.59375, 0.40625)]
X, Y = sp.symbols("x y")

PRINTERS = {
    "str": str,
    "C": sp.ccode,
    "C assignment": functools.partial(sp.ccode, assign_to="f", standard="c89"),
    "C++": sp.cxxcode,
    "Fortran 77": functools.partial(sp.fcode, assign_to="f"),
    "Fortran 95": functools.partial(sp.fcode, standard=95, source_format="free"),
    "Fortran 95, fixed": functools.partial(sp.fcode, standard=95),
    "Python": sp.pycode,
    "NumPy": lambda expression: NumPyPrinter().doprint(expression),
    "SciPy": lambda expression: SciPyPrinter().doprint(expression),
    "mpmath": lambda expression: MpmathPrinter().doprint(expression),
    "Mathematica": sp.mathematica_code,
    "Maple": sp.maple_code,
    "MATLAB": sp.octave_code,
    "Julia": sp.julia_code,
    "Julia, as advised": lambda expression: sp.julia_code(expression).replace("//", "/"),
    "JavaScript": sp.jscode,
    "R": sp.rcode,
}

ANYWHERE = [sp.exp, sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.sinh, sp.cosh, sp.tanh]
ANYWHERE += [sp.coth, sp.atan, sp.acot, sp.asinh, sp.Abs, sp.sinc, sp.re, sp.im, sp.conjugate]
REAL = [sp.erf, sp.erfc, sp.sign, sp.floor, sp.ceiling, sp.Heaviside]
REAL += [functools.partial(sp.besselj, 2), functools.partial(sp.besseli, 1)]
POSITIVE = [sp.log, sp.sqrt, sp.gamma, sp.loggamma, sp.factorial, sp.cbrt]
POSITIVE += [functools.partial(sp.bessely, 0), functools.partial(sp.besselk, 3)]
SMALL = [sp.asin, sp.acos, sp.atanh, sp.erfinv, functools.partial(sp.polylog, 2)]
CUT = [sp.log, sp.sqrt, sp.asin, sp.acos, sp.acosh, sp.atanh, functools.partial(sp.polylog, 2)]


def leaf(rng):
    kind = rng.randrange(12)
    if kind < 8:
        return rng.choice([X, Y]) * rng.choice([1, 1, 1, -1, 2, sp.Rational(-3, 7)])
    if kind == 8:
        return rng.choice([sp.pi, sp.E, sp.EulerGamma, sp.Catalan, sp.zeta(3), sp.sqrt(2)])
    if kind == 9:
        digits = rng.choice([20, 60, 330])
        return sp.Rational(rng.randrange(10**digits), rng.randrange(10**digits)) * X
    return sp.Rational(rng.randint(1, 9), rng.randint(2, 9)) if kind == 10 else sp.Float(0.375)


def real(rng, depth):
    if depth == 0:
        return leaf(rng)
    a, b = real(rng, depth - 1) + rng.choice([X, Y]), real(rng, rng.randrange(depth))
    shapes = [
        lambda: a + b,
        lambda: a - b,
        lambda: a * b,
        lambda: b / a,
        lambda: a ** rng.choice([-3, -1, 2, 5]),
        lambda: (1 + a**2) ** rng.choice([b, -b, sp.Rational(-3, 2), sp.Rational(2, 3)]),
        lambda: rng.choice(ANYWHERE)(a),
        lambda: rng.choice(ANYWHERE)(a) * b,
        lambda: rng.choice(REAL)(a + sp.Rational(1, 11)),
        lambda: rng.choice(POSITIVE)(sp.Rational(1, 3) + a**2),
        lambda: rng.choice(SMALL)(a / (1 + a**2)),
        lambda: rng.choice([sp.atan2, sp.Max, sp.Min, sp.Mod])(a, X + Y),
        lambda: sp.Piecewise((a, (X < Y) & (X > 0)), (b, (X > 0.5) | sp.Eq(X, Y)), (2, True)),
    ]
    return rng.choice(shapes)()


def expression_of(seed):
    rng = random.Random(seed)
    result = real(rng, 2) + real(rng, 2)
    if seed % 4 == 0:
        result *= rng.choice(ANYWHERE + CUT)(real(rng, 1) + sp.I * (Y + 1))
    return result


def true_values(expression):
    """SymPy's own, at the points where a change in the 14th digit does not show in the 10th."""
    function = sp.lambdify((X, Y), expression, "mpmath")
    values = {}
    with mp.workdps(30):
        for point in POINTS:
            try:
                value, moved = (function(*(mp.mpf(x) * k for x in point)) for k in (1, 1 + 1e-14))
            except (ZeroDivisionError, OverflowError, ValueError):
                continue
            if 1e-6 < abs(value) < 1e9 and abs(moved - value) < 1e-10 * abs(value):
                values[point] = complex(value)
    return values


def printed(printer, expression):
    """None where SymPy has no words for it in that dialect."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            text = printer(expression)
    except (NotImplementedError, ValueError, TypeError, AttributeError, KeyError):
        return None
    return None if "Not supported" in text else text


def is_misprinted(dialect, text):
    """SymPy writes Mod as fmod or %, which in C and JavaScript have the other sign."""
    return dialect in ("C", "C++") and "fmod" in text


class Printers(unittest.TestCase):
    def test_nothing_is_misread(self):
        cases = []
        for seed in range(EXPRESSIONS):
            expression = expression_of(seed)
            if not (values := true_values(expression)):
                continue
            for dialect, printer in PRINTERS.items():
                text = printed(printer, expression)
                if text and not is_misprinted(dialect, text):
                    cases.append((seed, dialect, text, values))

        read, refused = collections.Counter(), collections.Counter()
        answers = evaluate_all((text, list(values)) for _, _, text, values in cases)
        for (seed, dialect, text, values), answer in zip(cases, answers, strict=True):
            if isinstance(answer, str):
                refused[dialect, re.sub(r".*?column \d+: ", "", answer)[:60]] += 1
                continue
            read[dialect] += 1
            with self.subTest(seed=seed, dialect=dialect):
                for got, wanted in zip(answer, values.values(), strict=True):
                    self.assertLess(
                        abs(got - wanted), 1e-8 * abs(wanted), f"{text}\n{got} {wanted}"
                    )
        if os.environ.get("VERBOSE"):
            print(
                f"{read.total()} read, {refused.total()} refused",
                *sorted(refused.items()),
                sep="\n",
            )
        for dialect in PRINTERS:
            total = sum(name == dialect and " // " not in text for _, name, text, _ in cases)
            self.assertGreater(read[dialect], total / 3, f"{dialect} is mostly refused: {refused}")


if __name__ == "__main__":
    unittest.main()
