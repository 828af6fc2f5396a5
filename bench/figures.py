"""Timing side by side, and printing what comes of it."""

import argparse
import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence


def interleave(
    contenders: Mapping[str, Callable[[], float]], rounds: int
) -> dict[str, list[float]]:
    """Measures each in turn, round after round, so that a drift in speed hits them all alike."""
    measured: dict[str, list[float]] = {name: [] for name in contenders}
    for number in range(rounds):
        for name in list(contenders)[:: -1 if number % 2 else 1]:
            measured[name].append(contenders[name]())
    return measured


def interleave_means(
    contenders: Mapping[str, Callable[[], float]], rounds: int, repeats: int
) -> dict[str, list[float]]:
    """The same for what is short or noisy: each round is the mean of so many turns."""
    return {
        name: [statistics.fmean(each[i * repeats : (i + 1) * repeats]) for i in range(rounds)]
        for name, each in interleave(contenders, rounds * repeats).items()
    }


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    return [a / b for a, b in zip(above, below, strict=True)]


def with_spread(values: Sequence[float], digits: int = 2) -> str:
    """The median, then the least and the greatest."""
    median = statistics.median(values)
    return f"{median:.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def root_mean_square(values: Iterable[float]) -> float:
    return math.sqrt(statistics.fmean(value * value for value in values))


def print_table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]
    print(f"\n{title}\n")
    for row in (head, *rows):
        cells = (cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))
        print(row[0].ljust(widths[0]), *cells, sep="  ", flush=True)


def parse_with_parts(parser: argparse.ArgumentParser, parts: Sequence[str]) -> argparse.Namespace:
    """Adds the arguments that choose among a benchmark's parts: all of them by default."""
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    options = parser.parse_args()
    for part in set(options.parts) - set(parts):
        parser.error(f"no part is called {part}; there are {', '.join(parts)}")
    options.parts = options.parts or list(parts)
    return options
