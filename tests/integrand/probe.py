"""Evaluates formulas in x and y at given points, through probe.c."""

import os
import subprocess
from pathlib import Path

BUILD = Path(os.environ.get("VEGASFARM_BUILD", Path(__file__).resolve().parents[2] / "build"))


def evaluate_all(requests):
    """For each (formula, points), its complex values, or the message that refuses it."""
    text = "".join(
        formula
        + "\0"
        + " ".join(float(number).hex() for point in points for number in point)
        + "\0"
        for formula, points in requests
    )
    done = subprocess.run(
        [BUILD / "tests/formula_probe"], input=text, text=True, stdout=subprocess.PIPE, check=True
    )
    answers = []
    for line in done.stdout.splitlines():
        if line.startswith("refused"):
            answers.append(line)
        else:
            numbers = [float.fromhex(word) for word in line.split()]
            answers.append(list(map(complex, numbers[::2], numbers[1::2])))
    return answers


def evaluate(formula, points):
    (values,) = evaluate_all([(formula, points)])
    assert not isinstance(values, str), values
    return values
