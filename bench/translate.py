"""Writes the cases as the C that a careful user of another integrator would write."""

import ast
import sys
from pathlib import Path

from cases import BY_NAME, HARD, Case

SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Lt: "<"}
NAMES = {"pi": "M_PI", "abs": "fabs", "max": "fmax"}


def power(base: str, exponent: ast.expr) -> str:
    """Whole powers are multiplied out, as in our formulas."""
    whole = ast.unparse(exponent)
    if whole.lstrip("-").isdigit():
        return f"__builtin_powi({base}, {whole})"
    return f"pow({base}, {expression(exponent)})"


def expression(node: ast.expr) -> str:
    match node:
        case ast.Constant(int() | float() as value):
            return repr(float(value))
        case ast.Name(name):
            return NAMES.get(name, name)
        case ast.UnaryOp(ast.USub(), operand):
            return f"(-{expression(operand)})"
        case ast.BinOp(base, ast.Pow(), exponent):
            return power(expression(base), exponent)
        case ast.BinOp(left, sign, right):
            return f"({expression(left)} {SIGNS[type(sign)]} {expression(right)})"
        case ast.Compare(left, [comparison], [right]):
            return f"(double)({expression(left)} {SIGNS[type(comparison)]} {expression(right)})"
        case ast.Call(function, arguments):
            return f"{expression(function)}({', '.join(map(expression, arguments))})"
    raise ValueError(f"cannot translate {ast.unparse(node)}")


def statement(node: ast.stmt) -> str:
    match node:
        case ast.Assign([ast.Name(name)], value):
            return f"double {name} = {expression(value)};"
        case ast.Expr(value):
            return f"return {expression(value)};"
    raise ValueError(f"cannot translate {ast.unparse(node)}")


def define(case: Case) -> str:
    body = [f"double x{axis + 1} = x[{axis}];" for axis in range(len(case.variables))]
    body += [statement(node) for node in ast.parse(case.formula.replace("^", "**")).body]
    if case in HARD:  # whose limits the peers' drivers cannot take
        return f"double {case.symbol}_vegasfarm(const double *x, void *d) {{ {' '.join(body)} }}\n"
    axes = list(enumerate(case.limits))
    point = ", ".join(
        f"u[{axis}]" if (low, high) == (0, 1) else f"{low} + {high - low} * u[{axis}]"
        for axis, (low, high) in axes
    )
    volume = " * ".join(str(high - low) for _, (low, high) in axes)
    head = "static inline __attribute__((always_inline)) double"
    return (
        f"{head} {case.symbol}(const double *x) {{ {' '.join(body)} }}\n"
        f"{head} {case.symbol}_on_cube(const double *u)\n"
        f"{{ return {volume} * {case.symbol}((const double[]){{{point}}}); }}\n"
        f"DEFINE_ENTRIES({case.symbol}, {len(axes)})\n"
    )


if __name__ == "__main__":
    definitions = "\n".join(define(case) for case in BY_NAME.values())
    Path(sys.argv[1]).write_text(f'#include "bench/peers/integrands.h"\n\n{definitions}')
