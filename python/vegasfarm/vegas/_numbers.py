"""Numbers with errors: gvar's where that is installed, and otherwise ones that only show."""

from __future__ import annotations

import importlib
import math
from typing import Any, NoReturn

import numpy as np

from .._native import Floats

try:
    gvar: Any = importlib.import_module("gvar")
except ImportError:
    gvar = None

OPERATORS = [
    f"__{side}{name}__" for name in ("add", "sub", "mul", "truediv", "pow") for side in ("", "r")
]


class PlainNumber:
    """A mean and a standard deviation, without arithmetic."""

    def __init__(self, mean: float, sdev: float) -> None:
        self.internaldata = (float(mean), float(sdev))

    mean = val = property(lambda self: self.internaldata[0])
    sdev = property(lambda self: self.internaldata[1])
    var = property(lambda self: self.internaldata[1] ** 2)

    def __str__(self) -> str:
        """As in 1.002(39)."""
        mean, sdev = self.internaldata
        if not (math.isfinite(mean) and 0 < sdev < math.inf):
            return f"{mean:g}({sdev:g})"
        largest = math.floor(math.log10(max(abs(mean), sdev)))
        exponent = 0 if largest >= -4 and sdev < 100 else largest
        last = math.floor(math.log10(sdev)) - 1
        digits = f"{mean / 10.0**exponent:.{exponent - last}f}({sdev / 10.0**last:.0f})"
        return f"{digits}e{exponent:+03d}" if exponent else digits

    def __repr__(self) -> str:
        return str(self)

    def __format__(self, spec: str) -> str:
        return format(str(self), spec) if spec[-1:] not in tuple("efgEFG") else str(self)


def _refuse_arithmetic(*_: object) -> NoReturn:
    raise TypeError("arithmetic on results needs the package gvar: install it, or use .mean")


for _name in (*OPERATORS, "__neg__"):
    setattr(PlainNumber, _name, _refuse_arithmetic)

Number: Any = gvar.GVar if gvar else PlainNumber
Dictionary: Any = gvar.BufferDict if gvar else dict


def numbers(means: Floats, sdevs: Floats, correlation: Floats | None = None) -> Any:
    """An array of them."""
    if not gvar:
        return np.array([PlainNumber(*each) for each in zip(means, sdevs)], object)
    if correlation is None or len(means) == 1:
        return gvar.gvar(means, sdevs)
    symmetric = (correlation + correlation.T) / 2
    return gvar.gvar(means, symmetric * np.outer(sdevs, sdevs), verify=False)


def random_seed() -> int:
    """From the generator that programs seed: gvar's, or else NumPy's."""
    return int(getattr(gvar, "RNG", np.random).random() * 2**53)
