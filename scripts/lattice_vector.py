"""Prints the generating vector in core/method/lattice.c. It needs NumPy.

Each component is the best of some random odd numbers, given those before it: the one for which the
worst-case error in Korobov's space stays nearest to the best at every power of two (Cools, Kuo and
Nuyens 2006). The lower bits are chosen first, and then the next ones, which only large rules use.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

DIMS = 8
WEIGHT = 0.6
# The bits to choose, the smallest rule that judges them, and the number of candidates.
STAGES = [(0, 17, 9, 1200), (17, 21, 18, 16)]
BITS = STAGES[-1][1]


@cache
def first_kernel(bits: int) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
    steps = np.arange(1 << bits, dtype=np.uint32)
    place = steps / (1 << bits)
    return steps, 1 + WEIGHT * 2 * np.pi**2 * (place * (place - 1) + 1 / 6)


def kernel(multiplier: int, bits: int) -> NDArray[np.float64]:
    steps, values = first_kernel(bits)
    return values.take(steps * np.uint32(multiplier) & np.uint32((1 << bits) - 1))


def best_of(candidates: list[int], product: NDArray[np.float64], least: int, bits: int) -> int:
    part = product[:: 1 << BITS - bits].copy()
    errors = np.empty((len(candidates), bits + 1 - least))
    for row, candidate in enumerate(candidates):
        terms = part * kernel(candidate, bits) - 1
        errors[row] = [terms[:: 1 << bits - level].mean() for level in range(least, bits + 1)]
    return candidates[int(((errors / errors.min(axis=0)) ** 3).sum(axis=1).argmin())]


def main() -> None:
    random = np.random.default_rng(1)
    vector, product = [1], kernel(1, BITS)
    while len(vector) < DIMS:
        chosen = 1
        for low, high, least, count in STAGES:
            parts = random.permutation(1 << high - low)[:count]
            candidates = [chosen | int(part) << low for part in parts]
            chosen = best_of(candidates, product, least, high)
        vector.append(chosen)
        product *= kernel(chosen, BITS)
    print(", ".join(map(str, vector)))


if __name__ == "__main__":
    main()
