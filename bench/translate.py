"""Writes the cases as the C that a careful user of another integrator would write."""

import ast
import sys
from pathlib import Path

from cases import BY_NAME, Case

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


def parse(text: str) -> list[ast.stmt]:
    return ast.parse(text.replace("^", "**")).body


def from_cube(axis: int, variable: str) -> str:
    """Statements that set a variable from u[axis], and multiply `slope` by its derivative."""
    u = f"u[{axis}]"
    match variable.partition("=")[2].split(":"):
        case ["0", "1"]:
            return f"x{axis + 1} = {u};"
        case ["0", "inf"]:
            x, slope = f"{u} / (1 - {u})", f"1 / ((1 - {u}) * (1 - {u}))"
        case ["-inf", "inf"]:
            x, slope = f"1 / (1 - {u}) - 1 / {u}", f"1 / ((1 - {u}) * (1 - {u})) + 1 / ({u} * {u})"
        case limits:
            low, high = (expression(ast.parse(each, mode="eval").body) for each in limits)
            x, slope = f"{low} + ({high} - {low}) * {u}", f"{high} - {low}"
    return f"x{axis + 1} = {x}; slope *= {slope};"


def define(case: Case) -> str:
    names = [f"x{axis + 1}" for axis in range(len(case.variables))]
    body = [f"double {name} = x[{axis}];" for axis, name in enumerate(names)]
    body += map(statement, parse(case.formula))
    point = " ".join(f"double {from_cube(*each)}" for each in enumerate(case.variables))
    is_open = any("inf" in variable for variable in case.variables)
    head = "static inline __attribute__((always_inline)) double"
    return (
        f"{head} {case.symbol}(const double *x) {{ {' '.join(body)} }}\n"
        f"{head} {case.symbol}_on_cube(const double *u)\n"
        f"{{ double slope = 1; {point}\n"
        f"  double value = slope * {case.symbol}((const double[]){{{', '.join(names)}}});\n"
        f"  return {'isfinite(value) ? value : 0' if is_open else 'value'}; }}\n"
        f"DEFINE_ENTRIES({case.symbol}, {len(names)})\n"
    )


if __name__ == "__main__":
    definitions = "\n".join(define(case) for case in BY_NAME.values())
    Path(sys.argv[1]).write_text(f'#include "bench/peers/integrands.h"\n\n{definitions}')
