"""The integrals that benchmarks run: the suite, and others on which nothing was tuned."""

import cmath
import itertools
import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

SUITE_FOLDER = Path(__file__).resolve().parent.parent / "tests" / "suite"

# Cases of the suite with a step, a kink or a singularity.
ROUGH = {"genz-kink-6d", "genz-step-6d", "ball-5d", "logs-3d", "watson-3d", "kite-4d"}


@dataclass(frozen=True)
class Case:
    name: str
    formula: str  # of x1, x2, ..., and without sum or prod, so that translate.py can read it
    variables: list[str]
    exact: float
    finite_variance: bool = True
    smooth: bool = True

    @property
    def symbol(self) -> str:
        return self.name.replace("-", "_")


def read_suite(file: str) -> list[Case]:
    return [
        Case(
            entry["name"],
            entry["job"]["formula"],
            entry["job"]["variables"],
            entry["exact"],
            entry["finite_variance"],
            entry["name"] not in ROUGH,
        )
        for entry in json.loads((SUITE_FOLDER / file).read_text())
    ]


def on_cube(name: str, dims: int, formula: str, exact: float, smooth: bool = True) -> Case:
    variables = [f"x{axis}=0:1" for axis in range(1, dims + 1)]
    return Case(f"{name}-{dims}d", formula, variables, exact, smooth=smooth)


def over_axes(operator: str, term: str, values: Iterable[object]) -> str:
    """Joins one term for each axis, in which {x} is the axis and {a} its value."""
    return operator.join(term.format(x=f"x{axis}", a=a) for axis, a in enumerate(values, 1))


def gaussian(steepness: float, centre: float, low: float = 0, high: float = 1) -> float:
    """The integral of exp(-steepness (x - centre)^2)."""
    root = math.sqrt(steepness)
    rise = math.erf(root * (high - centre)) - math.erf(root * (low - centre))
    return math.sqrt(math.pi) / (2 * root) * rise


def make_held_out() -> list[Case]:
    masses, near, far = (0.2, 0.55, 0.9), (0.3, 0.6, 0.25, 0.7, 0.4), (0.75, 0.35, 0.6, 0.2, 0.65)
    ridge = math.sqrt(math.pi / 400) * math.erf(20) - 1 / 400
    return [
        on_cube(
            "resonances",
            3,
            over_axes("*", "(0.002/(({x}-{a})^2+0.002^2))", masses),
            math.prod(math.atan((1 - m) / 0.002) + math.atan(m / 0.002) for m in masses),
        ),
        on_cube("ridges", 4, "exp(-400*((x1-x2)^2+(x3+x4-1)^2))", ridge**2),
        on_cube(
            "unequal-peaks",
            5,
            f"exp(-30*({over_axes('+', '({x}-{a})^2', near)}))"
            f"+20*exp(-120*({over_axes('+', '({x}-{a})^2', far)}))",
            math.prod(gaussian(30, a) for a in near)
            + 20 * math.prod(gaussian(120, a) for a in far),
        ),
        on_cube(
            "ripples",
            3,
            "cos(12*(x1+x2+x3))^2",
            0.5 + 0.5 * (((cmath.exp(24j) - 1) / 24j) ** 3).real,
        ),
        on_cube(
            "slope",
            40,
            f"exp({over_axes('+', '{x}/{a}', range(1, 41))})",
            math.prod(a * math.expm1(1 / a) for a in range(1, 41)),
        ),
        on_cube("simplex", 4, "x1+x2+x3+x4<1", 1 / 24, smooth=False),
        on_cube(
            "tents", 8, over_axes("*", "((abs(4*{x}-2)+{a})/(1+{a}))", range(8)), 1, smooth=False
        ),
        on_cube(
            "roots",
            12,
            f"({over_axes('*', '{x}', range(12))})^(1/12)",
            (12 / 13) ** 12,
            smooth=False,
        ),
        on_cube("corner", 2, "1/sqrt(x1+x2)", 8 / 3 * (math.sqrt(2) - 1), smooth=False),
        on_cube("apery", 3, "1/(1-x1*x2*x3)", 1.2020569031595942, smooth=False),
    ]


def make_entangled() -> list[Case]:
    """None of these is a product of its axes."""
    slopes, waves = (0.9, 2.3, 0.4, 1.7), (3.1, 1.2, 4.4, 2.5, 0.8)
    wave = cmath.exp(0.7j) * math.prod((cmath.exp(1j * a) - 1) / (1j * a) for a in waves)
    return [
        on_cube(
            "steep-corner",
            4,
            f"(1+{over_axes('+', '{a}*{x}', slopes)})^(-5)",
            corner_peak(slopes),
        ),
        on_cube("wave", 5, f"cos(0.7+{over_axes('+', '{a}*{x}', waves)})", wave.real),
        on_cube(
            "tilted-peak",
            3,
            "exp(-300*(x1-0.45)^2-400*(x2-0.55-0.6*(x1-0.45))^2-250*(x3-0.5+0.5*(x2-0.55))^2)",
            math.pi**1.5 / math.sqrt(300 * 400 * 250),
        ),
        on_cube(
            "crest",
            2,
            "1/((x1-x2)^2+0.02^2)",
            2 * math.atan(50) / 0.02 - math.log(1 + 50**2),
        ),
        on_cube("logarithm", 2, "log(x1+x2)", 2 * math.log(2) - 1.5, smooth=False),
        on_cube(
            "coulomb",
            3,
            "1/sqrt(x1^2+x2^2+x3^2)",
            1.5 * math.log(2 + math.sqrt(3)) - math.pi / 4,
            smooth=False,
        ),
        on_cube("disc", 2, "(x1^2+x2^2<0.7)*(x1^2+x2^2)", math.pi / 8 * 0.7**2, smooth=False),
        on_cube("fold", 3, "abs(x1-x2)*exp(x3)+x1", (math.e - 1) / 3 + 0.5, smooth=False),
    ]


def corner_peak(slopes: Sequence[float]) -> float:
    """The integral of (1 + slopes . x)^-(dims + 1)."""
    corners = itertools.product(*((0, slope) for slope in slopes))
    total = sum((-1) ** (len(c) - c.count(0)) / (1 + sum(c)) for c in corners)
    return float(total / (math.factorial(len(slopes)) * math.prod(slopes)))


def bell(name: str, steepness: float, *peaks: Sequence[float]) -> Case:
    terms = (f"exp(-{steepness}*({over_axes('+', '({x}-{a})^2', peak)}))" for peak in peaks)
    exact = sum(math.prod(gaussian(steepness, a) for a in peak) for peak in peaks)
    return on_cube(name, len(peaks[0]), "+".join(terms), exact)


def with_pole(name: str, formula: str, exact: float) -> Case:
    return replace(on_cube(name, 3, formula, exact, smooth=False), finite_variance=False)


def make_second() -> list[Case]:
    """One of each kind in the suite, with other numbers and mostly in other dimensions."""
    a, w = (1.7, 0.6, 2.4, 1.1, 3.0), (0.71, 0.23, 0.58, 0.36, 0.87)
    pairs, waves = list(zip(a, w, strict=True)), (*a, 0.9, 1.3)
    wave = cmath.exp(0.4j) * math.prod((cmath.exp(1j * k) - 1) / (1j * k) for k in waves)
    zeta3, radii = 1.2020569031595942, (0.45, 0.3, 0.38, 0.42)
    walk = "1/(3-cos(pi*x1)*cos(pi*x2)-cos(pi*x2)*cos(pi*x3)-cos(pi*x1)*cos(pi*x3))"
    return [
        bell("needle", 40000, (0.37, 0.61)),
        on_cube(
            "polylogs",
            4,
            "li2(x1*x2*x3)+log(1+x2*x4)-1/(1+x1*x3*x4)",
            7 * math.pi**2 / 12 + zeta3 / 4 + 2 * math.log(2) - 8,
        ),
        bell("bell", 70, w),
        bell("bell", 45, (0.44, 0.57) * 5),
        bell("bell", 8, w * 4),
        bell("three-bells", 300, (0.2, 0.7, 0.4), (0.5, 0.3, 0.8), (0.8, 0.6, 0.2)),
        on_cube("swell", 7, f"cos(0.4+{over_axes('+', '{a}*{x}', waves)})", wave.real),
        on_cube(
            "lorentzians",
            5,
            f"1/({over_axes('*', '(1/(3*{a[0]})^2+({x}-{a[1]})^2)', pairs)})",
            math.prod(
                3 * k * (math.atan(3 * k * (1 - c)) + math.atan(3 * k * c)) for k, c in pairs
            ),
        ),
        on_cube("far-pole", 5, f"(1+{over_axes('+', '{a}*{x}', a)})^(-6)", corner_peak(a)),
        on_cube(
            "cusps",
            5,
            f"exp(-({over_axes('+', '{a[0]}*abs({x}-{a[1]})', pairs)}))",
            math.prod((2 - math.exp(-k * c) - math.exp(k * c - k)) / k for k, c in pairs),
            smooth=False,
        ),
        on_cube(
            "ledges",
            5,
            f"(x1<0.71)*(x2<0.23)*exp({over_axes('+', '{a}*{x}', a)})",
            math.prod(math.expm1(k * c) / k for k, c in zip(a, (*w[:2], 1, 1, 1), strict=True)),
            smooth=False,
        ),
        on_cube(
            "ellipsoid",
            4,
            f"{over_axes('+', '(({x}-0.48)/{a})^2', radii)}<1",
            math.pi**2 / 2 * math.prod(radii),
            smooth=False,
        ),
        on_cube(
            "oval",
            2,
            "exp(-3000*(sqrt((x1-0.46)^2+(1.3*(x2-0.55))^2)-0.27)^2)",
            math.tau * 0.27 * math.sqrt(math.pi / 3000) / 1.3,
        ),
        on_cube(
            "rough-ends", 4, "log(x1)*x2^(-0.3)*sqrt(1-x3)*log(1-x4)^2", -40 / 21, smooth=False
        ),
        with_pole("fcc-walk", walk, 3 * math.gamma(1 / 3) ** 6 / (2 ** (14 / 3) * math.pi**4)),
        with_pole("vertex", "1/(x1+x2+x3)^2", 3 * math.log(4 / 3)),
    ]


SUITE = read_suite("integrals.json")
HARD = read_suite("hard.json")
HELD_OUT = make_held_out() + make_entangled()
GROUPS = {"suite": SUITE, "second": make_second(), "held-out": HELD_OUT, "hard": HARD}
BY_NAME = {case.name: case for group in GROUPS.values() for case in group}


@dataclass(frozen=True)
class Histogram:
    case: str
    coordinate: str
    low: float
    high: float
    share_below: Callable[[float], float]  # of the case's integral
    bins: int = 20

    def exact_bins(self) -> list[float]:
        width = (self.high - self.low) / self.bins
        shares = [self.share_below(self.low + width * edge) for edge in range(self.bins + 1)]
        return [BY_NAME[self.case].exact * (shares[i + 1] - shares[i]) for i in range(self.bins)]


def share_of_peak(x: float) -> float:
    return gaussian(100, 0.5, high=x) / gaussian(100, 0.5)


HISTOGRAMS = [
    Histogram("gauss-4d", "x1", 0.3, 0.7, share_of_peak),
    Histogram("gauss-9d", "x9", 0.3, 0.7, share_of_peak),
    Histogram("genz-step-6d", "x3", 0, 1, lambda x: math.expm1(1.9 * x) / math.expm1(1.9)),
    Histogram("ring-2d", "atan2(x2-0.5, x1-0.5)", -3, 3, lambda angle: angle / math.tau),
    Histogram("logs-3d", "x1", 0.01, 1, lambda x: x - x * math.log(x)),
    Histogram(
        "ball-5d",
        f"sqrt({over_axes('+', '({x}-0.5)^2', range(5))})",
        0.2,
        0.5,
        lambda r: (2 * r) ** 5,
    ),
]


def choose(words: str) -> list[Case]:
    """The cases that a list such as "suite,held-out" or "gauss,ring-2d" names or begins."""
    chosen: list[Case] = []
    for word in words.split(","):
        found = GROUPS.get(word) or [
            case for name, case in BY_NAME.items() if name.startswith(word)
        ]
        if not found:
            raise SystemExit(
                f"no case is called {word}; there are {', '.join([*GROUPS, *BY_NAME])}"
            )
        chosen += [case for case in found if case not in chosen]
    return chosen
