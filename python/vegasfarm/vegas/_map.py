"""The grid as programs see it and change it."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._native import Floats

DEFAULT_BINS = 100


def _resample(edges: Floats, bins: int) -> Floats:
    return np.interp(np.linspace(0, 1, bins + 1), np.linspace(0, 1, len(edges)), edges)


def _refine(edges: Floats, means: Floats, alpha: float, bins: int) -> Floats:
    """Lepage's rule: new edges, from the mean of the training data in each bin."""
    padded = np.pad(means, 1, "edge")
    shares = (padded[:-2] + 6 * means + padded[2:]) / 8
    if len(means) < 2 or not shares.sum() > 0:
        return _resample(edges, bins)
    shares = np.clip(shares / shares.sum(), 1e-300, 1 - 1e-9)
    masses = np.concatenate([[0], np.cumsum(((shares - 1) / np.log(shares)) ** alpha)])
    return np.interp(np.linspace(0, masses[-1], bins + 1), masses, edges)


class AdaptiveMap:
    """A map from y in the unit cube to x, which is linear between the edges grid[axis, i].

    The axis is the last index of each x and y. All axes have the same number of bins.
    """

    def __init__(self, grid: Any, ninc: Any = None) -> None:
        if isinstance(grid, AdaptiveMap):
            grid = grid.grid
        axes = [np.sort(np.asarray(edges, float)) for edges in grid]
        if not axes or any(edges.ndim != 1 or len(edges) < 2 for edges in axes):
            raise ValueError("a grid needs at least two limits on each of its axes")
        if not all(np.isfinite(edges).all() for edges in axes):
            raise ValueError("limits must be finite here; vegasfarm.integrate takes infinite ones")
        bins = max(map(len, axes)) - 1 if ninc is None else int(np.max(ninc))
        self.grid: Floats = np.array([_resample(edges, bins) for edges in axes])
        self.clear()

    @property
    def dim(self) -> int:
        return len(self.grid)

    @property
    def inc(self) -> Floats:
        return np.diff(self.grid)

    @property
    def ninc(self) -> Any:
        return np.full(self.dim, self._bins)

    @property
    def _bins(self) -> int:
        return int(self.grid.shape[1] - 1)

    def region(self, d: int = -1) -> Any:
        limits = [(edges[0], edges[-1]) for edges in self.grid]
        return limits if d < 0 else limits[d]

    def extract_grid(self) -> Any:
        return self.grid.tolist()

    def _bins_at(self, y: Floats) -> Any:
        return np.clip((y * self._bins).astype(int), 0, self._bins - 1)

    def __call__(self, y: Any) -> Floats:
        y = np.asarray(y, float)
        axes, bins = np.arange(self.dim), self._bins_at(y)
        x: Floats = self.grid[axes, bins] + self.inc[axes, bins] * (y * self._bins - bins)
        return x

    def jac1d(self, y: Any) -> Floats:
        widths: Floats = self.inc[np.arange(self.dim), self._bins_at(np.asarray(y, float))]
        return widths * self._bins

    def jac(self, y: Any) -> Any:
        return self.jac1d(y).prod(axis=-1)

    def map(self, y: Any, x: Any, jac: Any, ny: int = -1) -> None:
        """Fills x and jac for the first `ny` points, or for all."""
        y = np.asarray(y)[: None if ny < 0 else ny]
        np.asarray(x)[: len(y)], np.asarray(jac)[: len(y)] = self(y), self.jac(y)

    def _inverse(self, x: Floats) -> Floats:
        units = np.linspace(0, 1, self._bins + 1)
        return np.stack([np.interp(x[:, d], self.grid[d], units) for d in range(self.dim)], axis=-1)

    def invmap(self, x: Any, y: Any, jac: Any, nx: int = -1) -> None:
        found = self._inverse(np.asarray(x)[: None if nx < 0 else nx])
        np.asarray(y)[: len(found)], np.asarray(jac)[: len(found)] = found, self.jac(found)

    def random(self, n: int | None = None) -> Floats:
        return self(np.random.random(self.dim if n is None else (n, self.dim)))

    def clear(self) -> None:
        """Forgets the training data."""
        self.sum_f: Any = 0
        self.n_f: Any = 0

    def add_training_data(self, y: Any, f: Any, ny: int = -1) -> None:
        end = None if ny < 0 else ny
        bins, values = self._bins_at(np.asarray(y, float)[:end]).T, np.abs(f)[:end]
        self.sum_f += np.array([np.bincount(each, values, self._bins) for each in bins])
        self.n_f += np.array([np.bincount(each, None, self._bins) for each in bins])

    def adapt(self, alpha: float = 0.0, ninc: Any = None) -> None:
        """Narrows the bins where the training data are large."""
        bins = self._bins if ninc is None else int(np.max(ninc))
        means = np.broadcast_to(self.sum_f / np.maximum(self.n_f, 1), self.inc.shape)
        self.grid = np.array([_refine(*axis, abs(alpha), bins) for axis in zip(self.grid, means)])
        self.clear()

    def make_uniform(self, ninc: Any = None) -> None:
        self.grid = AdaptiveMap(self.region(), self._bins if ninc is None else ninc).grid
        self.clear()

    def adapt_to_samples(
        self, x: Any, f: Any, nitn: int = 5, alpha: float = 1.0, nproc: int = 1
    ) -> None:
        """Trains it on values f[i] at points x[i, axis]. `f` may be a function of those."""
        x = np.asarray(x, float)
        values = np.asarray(f(x) if callable(f) else f, float)
        if values.shape != x.shape[:1]:
            raise ValueError(f"there are {len(x)} samples, and values of the shape {values.shape}")
        self.adapt(ninc=min(max(len(x) // 10, 2), DEFAULT_BINS))
        for _ in range(int(nitn)):
            y = self._inverse(x)
            self.add_training_data(y, (self.jac(y) * values) ** 2)
            self.adapt(alpha)

    def settings(self, ngrid: int = 5) -> str:
        """Some edges of each axis, as text."""
        rows = [_resample(edges, min(ngrid, self._bins)) for edges in self.grid if ngrid > 0]
        return "".join(f"    grid[{d:2}] = {row.round(3)}\n" for d, row in enumerate(rows))

    def show_grid(
        self, ngrid: int = 40, axes: Any = None, shrink: bool = False, plotter: Any = None
    ) -> Any:
        """Draws pairs of axes with Matplotlib, and shows them unless there is a `plotter`."""
        if not (pyplot := plotter):
            try:
                from matplotlib import pyplot  # type: ignore[no-redef]
            except ImportError:
                warnings.warn("show_grid draws nothing without matplotlib", stacklevel=2)
                return None
        if axes is None:
            axes = [(d, d + 1 if d + 1 < self.dim else None) for d in range(0, self.dim, 2)]
        for pair in axes:
            _, plot = pyplot.subplots()
            for d, line, label in zip(pair, ("axvline", "axhline"), ("xlabel", "ylabel")):
                if d is not None:
                    plot.set(**{label: f"x[{d}]"})
                    for edge in _resample(self.grid[d], ngrid if ngrid > 0 else self._bins):
                        getattr(plot, line)(edge, color="k", linewidth=0.5)
        if not plotter:
            pyplot.show()
        return pyplot
