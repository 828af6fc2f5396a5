"""Long formulas: their time beside the same text as vectorised C, and the time to compile them."""

import argparse
import os
import random
import subprocess
import tempfile
import textwrap
from collections.abc import Callable
from pathlib import Path

from figures import parse_with_parts, print_table, ratios, with_spread

VARIABLES = "abcd"
# C compilers take far longer than linear time on one function, so a text has statements this long.
STATEMENT_BYTES = 100_000
C_FLAGS = ["-O3", "-march=native", "-ffp-contract=off", "-fno-math-errno", "-shared", "-fPIC"]
# Powers are multiplied out as formulas do it, so that both give the same bits.
C_START = """
#define pow(x, n) power##n(x)
static inline double power2(double x) { return x * x; }
static inline double power3(double x) { return x * x * x; }
static inline double power4(double x) { return power2(x * x); }
static inline double power5(double x) { return power4(x) * x; }
static inline double power6(double x) { return power2(power3(x)); }
"""
C_LOOP = """
__attribute__((flatten, noinline))
static void part{number}(const double *restrict x, double *restrict f)
{{
    for (int i = 0; i < 256; i++) {{
        double a = x[i], b = x[256 + i], c = x[512 + i], d = x[768 + i], F = f[i];
        {statement}
        f[i] = F;
    }}
}}
"""


def fraction(rng: random.Random) -> str:
    return f"{rng.randint(1, 9999)}./{rng.randint(2, 999)}."


def power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"pow({base},{exponent})"


def monomial(rng: random.Random, degree: int) -> str:
    factors = (power(name, n) for name in VARIABLES if (n := rng.randint(0, degree)))
    return "*".join([fraction(rng), *factors])


def rational_term(rng: random.Random) -> str:
    """Each has a denominator of its own."""
    below = f"({rng.randint(1, 9)} + {monomial(rng, 1)} + {monomial(rng, 2)})"
    return f"({monomial(rng, 3)} - {monomial(rng, 2)})/{power(below, rng.randint(1, 3))}"


def loop_term(rng: random.Random) -> str:
    """The terms share a few denominators, as those of a Feynman integral do."""
    below = f"({rng.randint(1, 4)} + {rng.choice(VARIABLES)}*{rng.choice(VARIABLES)})"
    return f"{monomial(rng, 4)}/{power(below, rng.randint(1, 4))}"


def horner_term(rng: random.Random) -> str:
    text = fraction(rng)
    for _ in range(rng.randint(4, 16)):
        text = f"({text}*{rng.choice(VARIABLES)} + {fraction(rng)})"
    return text


Term = Callable[[random.Random], str]
KINDS: dict[str, Term] = {
    "rational terms": rational_term,
    "shared denominators": loop_term,
    "polynomial": lambda rng: monomial(rng, 6),
    "Horner's form": horner_term,
}


def statements_of(term: Term, size: int) -> list[str]:
    rng = random.Random(1)
    statements = []
    for start in range(0, size, STATEMENT_BYTES):
        text = "F +="
        while len(text) < min(STATEMENT_BYTES, size - start):
            text += f" {rng.choice('+-')} {term(rng)}"
        statements.append(text + ";")
    return statements


def compile_c(statements: list[str], library: Path) -> None:
    parts = [C_LOOP.format(number=i, statement=text) for i, text in enumerate(statements)]
    calls = "".join(f"part{i}(x, f);" for i in range(len(parts)))
    end = f"void evaluate(const double *x, double *f) {{ __builtin_memset(f, 0, 2048); {calls} }}"
    source = C_START + "".join(parts) + end
    command = ["cc", *C_FLAGS, "-x", "c", "-", "-o", str(library)]
    subprocess.run(command, input=source, text=True, check=True)


def measure(text: str, folder: Path, *library: Path) -> list[list[float]]:
    (folder / "formula").write_text("F = 0;\n" + text)
    program = Path(os.environ["VEGASFARM_BUILD"]) / "bench/formula_time"
    output = subprocess.check_output([program, folder / "formula", *library], text=True)
    return [[float(word) for word in line.split()] for line in output.splitlines()]


def evaluating(kilobytes: list[int], kinds: int, folder: Path) -> None:
    rows = []
    for size in kilobytes:
        for name, term in list(KINDS.items())[:kinds]:
            statements = statements_of(term, 1000 * size)
            compile_c(statements, folder / "c.so")
            ours, theirs = zip(
                *measure("\n".join(statements), folder, folder / "c.so")[1:], strict=True
            )
            microseconds = [f"{1e6 * min(times):.2f}" for times in (ours, theirs)]
            rows.append([name, str(size), *microseconds, with_spread(ratios(ours, theirs))])
    print_table("Microseconds of CPU for a point", ["", "kB", "formula", "C", "formula / C"], rows)


def compiling(folder: Path) -> None:
    rows = []
    for size in (1, 3, 10):
        lines = (
            textwrap.fill(text, 72, break_on_hyphens=False)
            for text in statements_of(loop_term, size * 10**6)
        )
        seconds, megabytes = measure("\n".join(lines), folder)[0]
        rows.append([str(size), f"{seconds:.2f}", f"{megabytes:.0f}"])
    print_table("Compiling FORM's style of output", ["MB", "seconds", "peak MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kb", type=int, nargs="+", default=[100, 1000], help="sizes to evaluate")
    parser.add_argument("--kinds", type=int, default=len(KINDS), help="only so many kinds of term")
    options = parse_with_parts(parser, ["evaluating", "compiling"])
    with tempfile.TemporaryDirectory() as folder:
        if "evaluating" in options.parts:
            evaluating(options.kb, options.kinds, Path(folder))
        if "compiling" in options.parts:
            compiling(Path(folder))


if __name__ == "__main__":
    main()
