"""Special and complex functions against mpmath, to the bounds that docs/formulas.md states.

POINTS=N takes more random arguments, and VERBOSE=1 prints each function's largest error.
"""

import cmath
import math
import os
import random
import unittest

import mpmath as mp
from probe import evaluate

POINTS = int(os.environ.get("POINTS", "12"))
UNIT = 2.0**-52
mp.mp.prec = 100


def around(*numbers):
    return [
        y for x in numbers for y in (math.nextafter(x, -math.inf), x, math.nextafter(x, math.inf))
    ]


def whole_order(function):
    """mpmath takes a slow limit at whole orders of Y and K. One that is 2^-70 off is as good."""
    return lambda n, x: function(n + mp.mpf(2) ** -70, x)


class Bounds(unittest.TestCase):
    def setUp(self):
        self.random = random.Random(1)

    def spread(self, low, high):
        return [self.random.uniform(low, high) for _ in range(POINTS)]

    def check(self, formula, points, reference, bound, size=None):
        """The error is in units of 2^-52 of the true value, or of size(x) if that is larger."""
        worst = 0
        for point, got in zip(points, evaluate(formula, points), strict=True):
            wanted = reference(*point)
            if abs(wanted) > 1.797e308:
                self.assertEqual(got, float(wanted), f"{formula} at {point}")
                continue
            unit = UNIT * max(abs(wanted), size(point[0]) if size else 0, 1e-300)
            error = float(abs(got - wanted) / unit)
            self.assertLessEqual(error, bound, f"{formula} at {point} is {got}, not {wanted}")
            worst = max(worst, error)
        if os.environ.get("VERBOSE"):
            print(f"{formula}: {worst:.1f} of {bound}")

    def check_real(self, formula, numbers, reference, bound, size=None):
        points = [(x, 0) for x in numbers]
        self.check(formula, points, lambda x, _: reference(mp.mpf(x)), bound, size)

    def check_exact(self, cases):
        for formula, x, wanted in cases:
            got = evaluate(formula, [(x, 0)])[0].real
            self.assertEqual(repr(got + 0.0), repr(wanted + 0.0), f"{formula} at {x}")


class Real(Bounds):
    def bessel_arguments(self, n):
        edges = [*around(1.0, 4.0, 16.0, n + 1e-300), 1e-310, 1e-100, 1e-9]
        return edges + self.spread(0, 8) + self.spread(0, 2 * n + 20)[: POINTS // 2]

    def test_bessel_j_and_y(self):
        """Where they oscillate, the error is relative to their amplitude."""
        # The first zeros of J0, J1, J2, J5, Y0, Y1, Y2 and Y5, and a late one of J0.
        zeros = [2.404825557695773, 3.8317059702075125, 5.135622301840683, 8.771483815959954]
        zeros += [0.8935769662791675, 2.197141326031017, 3.3842417671495935, 6.747183824871022]
        zeros += [313.37426607752786]
        for n in (0, 1, 2, 5, 30, 200):
            numbers = self.bessel_arguments(n) + zeros + [1e5, 1e13, 1e22, 1e300]

            def amplitude(x, n=n):
                return math.sqrt(2 / math.pi / max(x, 1)) if x >= n else 0

            for name, reference in ("besselj", mp.besselj), ("bessely", whole_order(mp.bessely)):
                self.check_real(
                    f"{name}({n}, x)",
                    numbers,
                    lambda x, f=reference, n=n: f(n, x),
                    8 + n,
                    amplitude,
                )

    def test_bessel_i_and_k(self):
        for n in (0, 1, 2, 5, 30, 200):
            numbers = [*self.bessel_arguments(n), 690, 713, 735, 760, 1e5]
            for name, reference in ("besseli", mp.besseli), ("besselk", whole_order(mp.besselk)):
                self.check_real(
                    f"{name}({n}, x)", numbers, lambda x, f=reference, n=n: f(n, x), 8 + n
                )

    def test_bessel_signs_and_ends(self):
        inf, nan = math.inf, math.nan
        for name, reference in ("besselj", mp.besselj), ("besseli", mp.besseli):
            for n in (-3, -2, 1, 3):
                self.check_real(
                    f"{name}({n}, x)", [-0.7, -6.0, 2.0], lambda x, f=reference, n=n: f(n, x), 11
                )
        self.check_real(
            "bessely(-1, x) + besselk(-1, x)",
            [0.5],
            lambda x: mp.bessely(-1, x) + mp.besselk(1, x),
            9,
        )
        ends = {"j": (0, 0), "y": (-inf, 0), "i": (0, inf), "k": (inf, 0)}
        for kind, (at_zero, at_infinity) in ends.items():
            for n in (0, 1, 4):
                formula = f"bessel{kind}({n}, x)"
                first = 1 if n == 0 and kind in "ji" else at_zero
                self.check_exact(
                    [(formula, 0, first), (formula, inf, at_infinity), (formula, nan, nan)]
                )
                if kind in "yk":
                    self.check_exact([(formula, -1, nan)])

    def test_erfinv(self):
        edges = [*around(0.0, 0.99903430), 1e-300, 1e-9, 1 - 2**-53, 2**-53 - 1]
        tails = [1 - 10**x for x in self.spread(-16, 0)]
        self.check_real("erfinv(x)", edges + tails + self.spread(-1, 1), mp.erfinv, 4)

        def erfcinv(x):
            return mp.findroot(lambda y: mp.log(mp.erfc(y) / x), mp.sqrt(abs(mp.log(x))))

        tails = [10**x for x in self.spread(-300, -20) + self.spread(-30, 0)]
        self.check_real("erfcinv(x)", [*tails, 5e-324, 1.5, 1.999], erfcinv, 4)
        self.check_exact([("erfinv(x)", 1, math.inf), ("erfinv(x)", -1, -math.inf)])
        self.check_exact([("erfinv(x)", 1.5, math.nan), ("erfcinv(x)", 0, math.inf)])

    def test_zeta(self):
        self.check_real(
            "zeta(x)", [*range(2, 12), 1 + 2**-52, 60, 1e9, *self.spread(1, 30)], mp.zeta, 4
        )
        below = [*around(-0.01, 0.0), -2 - 1e-9, -1, -3, 1 - 2**-53, -169.5]
        self.check_real("zeta(x)", below + self.spread(-1, 1) + self.spread(-169, 0), mp.zeta, 60)
        self.check_exact([("zeta(x)", -2, 0), ("zeta(x)", -40, 0), ("zeta(x)", 1, math.inf)])
        self.check_exact([("zeta(x)", math.inf, 1), ("zeta(3) == zeta(x)", 3, 1)])

    def test_reciprocal_functions(self):
        numbers = [*around(math.pi / 2, math.pi), 1e-300, -1e-9, 700, *self.spread(-9, 9)]
        for name in ("cot", "sec", "csc", "coth", "sech", "csch", "acot", "acsch"):
            self.check_real(f"{name}(x)", numbers, getattr(mp, name), 4)


def beside(x, y):
    """The point, with each zero moved a little to the side that its sign names."""
    nudge = mp.mpf(2) ** -200 * min(1, max(abs(x), abs(y)))
    return mp.mpc(*(part or math.copysign(1, part) * nudge for part in (x, y)))


class Complex(Bounds):
    def points(self, largest):
        """Both sides of both axes, where the cuts are; branch points; and all over."""
        along = [1e-200, 1e-9, 0.3, 0.5, *around(1.0), 1.5, 2.0, 7.0, largest]
        along += [-x for x in along]
        points = [p for x in along for zero in (0.0, -0.0) for p in ((x, zero), (zero, x))]
        points += [
            (1.0, 1e-200),
            (-1.0, -1e-9),
            (1e-9, 1.0),
            (0.5, 0.866),
            (0.6, 0.8),
            (largest, -largest),
        ]
        for size in self.spread(0, 3) + [10**x for x in self.spread(-9, math.log10(largest))]:
            z = cmath.rect(size, self.random.uniform(-math.pi, math.pi))
            points.append((z.real, z.imag))
        return points

    def check_function(self, name, reference, largest, bound, poles=()):
        points = [p for p in self.points(largest) if complex(*p) not in poles]

        def exact(x, y):
            # mpmath's inverse functions lose as many bits as the argument is large or small.
            with mp.workprec(300 + 2 * max(abs(math.frexp(part)[1]) for part in (x, y))):
                return reference(beside(x, y))

        self.check(f"z = complex(x, y); {name}", points, exact, bound)

    def test_without_cuts(self):
        for name in (
            "exp",
            "expm1",
            "sin",
            "cos",
            "tan",
            "sinh",
            "cosh",
            "tanh",
            "cot",
            "sec",
            "csc",
        ):
            self.check_function(f"{name}(z)", getattr(mp, name), 700, 8)
        self.check_function("(2 - 3*I)/z", lambda z: (2 - 3j) / z, 1e300, 3)

    def test_with_cuts(self):
        poles = {"log": [1], "log10": [1], "acos": [1], "acosh": [1], "log1p": [-1]}
        poles |= {"atanh": [1, -1], "atan": [1j, -1j]}
        for name in ("sqrt", "asin", "asinh", *poles):
            self.check_function(f"{name}(z)", getattr(mp, name), 1e300, 8, poles.get(name, ()))

    def test_powers(self):
        self.check_function(
            "z^-2.5", lambda z: z**-2.5, 1e100, 8, [*(s * 1e-200 for s in (1, -1, 1j, -1j))]
        )
        for x, y in (0.3, 0), (-1.5, 2):
            points = [p for p in self.points(7) if abs(complex(*p)) > 0.1]
            power = mp.mpc(x, y)
            self.check(
                f"complex(x, y)^complex({x}, {y})", points, lambda *p, w=power: beside(*p) ** w, 24
            )

    def test_dilogarithm(self):
        terms = [0 if k == 1 else mp.zeta(2 - k) / mp.factorial(k) for k in range(90, -1, -1)]

        def li2(z):
            """The series in z, in 1/z or in log(z): none is the one that the formula takes."""
            if abs(z) > 1.5:
                return -(mp.pi**2) / 6 - mp.log(-z) ** 2 / 2 - li2(1 / z)
            with mp.workprec(100):
                if abs(z) < 0.7:
                    return z * mp.polyval([mp.mpf(k) ** -2 for k in range(140, 0, -1)], z)
                log = mp.log(z)
                return mp.polyval(terms, log) + log * (1 - mp.log(-log))

        self.check_function("li2(z)", li2, 1e300, 8)

    def test_zeros_keep_their_signs(self):
        """As in C99, which Python's cmath follows."""
        points = [(x, y) for x in (0.0, -0.0, 0.5, -0.5, 2.0, -2.0) for y in (0.0, -0.0)]
        points += [(y, x) for x, y in points]
        names = "sqrt exp sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh log"
        for name in names.split():
            usable = [p for p in points if name != "log" or any(p)]
            for point, got in zip(usable, evaluate(f"{name}(complex(x, y))", usable), strict=True):
                wanted = getattr(cmath, name)(complex(*point))
                signs = [
                    [math.copysign(1, part) for part in (z.real, z.imag)] for z in (got, wanted)
                ]
                self.assertEqual(*signs, f"{name}{point} is {got}, not {wanted}")


if __name__ == "__main__":
    unittest.main()
