"""The form of what a function returns, and how it is laid out as the engine's components.

A form is a tree of lists and dicts, whose leaves are numbers or arrays. Components follow its
order, and a complex number is two of them: the real part, then the imaginary.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Union

import numpy as np

from ._errors import BadJobError
from ._native import Floats

BATCH_ADVICE = (
    "x has the shape (axes, points), and each value must be an array whose last axis is the "
    "points. If the function takes one point at a time, pass batch=False"
)


def _numbers(value: Any, where: str) -> Any:
    if isinstance(value, np.ma.MaskedArray):  # what lies under a mask is arbitrary
        value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
    array = np.asarray(value)
    if array.dtype.kind == "O" and not any(item is None for item in array.flat):
        # Such as mpmath's numbers, or fractions.
        for kind in (float, complex):
            try:
                return array.astype(kind)
            except (TypeError, ValueError):
                continue
    if array.dtype.kind not in "biufc":
        found = "None" if value is None else type(value).__name__
        raise BadJobError(f"the function returned {found}{where}, where numbers are needed")
    return array


def _wrong_shape(array: Any, where: str, points: tuple[int, ...], wanted: str) -> BadJobError:
    found = f"an array of shape {array.shape}" if array.ndim else "a single number"
    if points:
        return BadJobError(
            f"the function returned {found}{where} for {points[0]} points: {BATCH_ADVICE}"
        )
    return BadJobError(f"the function returned {found}{where}, and at another point {wanted}")


class Leaf:
    """A number or an array of them."""

    def __init__(self, shape: tuple[int, ...] = (), is_complex: bool = False) -> None:
        self.shape, self.is_complex = shape, is_complex
        self.size = math.prod(shape) * (1 + is_complex)

    def write(self, value: Any, rows: Floats, where: str = "") -> None:
        """Fills rows[component] for one point, or rows[component, point] for a batch."""
        points = rows.shape[1:]
        array = _numbers(value, where)
        if points == (1,) and array.size == math.prod(self.shape):  # SciPy drops an axis of 1
            array = array.reshape(*self.shape, 1)
        if array.shape != self.shape + points:
            wanted = f"the shape {self.shape}" if self.shape else "a single number"
            raise _wrong_shape(array, where, points, wanted)
        array = array.reshape(-1, *points)
        if self.is_complex:
            rows[0::2], rows[1::2] = array.real, array.imag
        elif array.dtype.kind == "c":
            raise BadJobError(
                f"the function returned a complex number{where}, and real ones at first: "
                "make it complex everywhere, as by adding 0j"
            )
        else:
            rows[...] = array

    def build(self, numbers: Floats) -> Any:
        """One number for each component, in this form."""
        array = np.array(numbers).view(complex if self.is_complex else float)
        return array.reshape(self.shape) if self.shape else array.item()

    def labels(self, path: str = "") -> Iterator[str]:
        """A label for each number, real or complex."""
        for index in np.ndindex(*self.shape):
            yield path + "".join(f"[{i}]" for i in index)

    def leaves(self) -> Iterator[Leaf]:
        yield self

    def plain(self) -> tuple[Any, ...]:
        """Built-in types alone. Farms store this, so it never changes."""
        return ("complex" if self.is_complex else "real", self.shape)


class Branch:
    """A list, tuple or dict."""

    def __init__(self, kind: str, children: dict[Any, Form]) -> None:
        self.kind, self.children = kind, children
        self.size: int = sum(child.size for child in children.values())

    def _fits(self, value: Any) -> bool:
        if self.kind == "dict":
            return isinstance(value, Mapping) and self.children.keys() == set(value)
        is_list = isinstance(value, (list, tuple)) or np.ndim(value) > 0
        return is_list and len(value) == len(self.children)

    def write(self, value: Any, rows: Floats, where: str = "") -> None:
        if not self._fits(value):
            size = f"keys {list(self.children)}" if self.kind == "dict" else len(self.children)
            raise BadJobError(
                f"the function returned a {self.kind} of {size}{where} at first, and later "
                "something else: it must return the same form everywhere"
            )
        first = 0
        for key, child in self.children.items():
            child.write(value[key], rows[first : first + child.size], _inside(where, key))
            first += child.size

    def build(self, numbers: Floats) -> Any:
        built, first = {}, 0
        for key, child in self.children.items():
            built[key] = child.build(numbers[first : first + child.size])
            first += child.size
        if self.kind == "dict":
            return built
        return tuple(built.values()) if self.kind == "tuple" else list(built.values())

    def labels(self, path: str = "") -> Iterator[str]:
        for key, child in self.children.items():
            is_named = self.kind == "dict" and not path
            yield from child.labels(str(key) if is_named else f"{path}[{key}]")

    def leaves(self) -> Iterator[Leaf]:
        for child in self.children.values():
            yield from child.leaves()

    def plain(self) -> tuple[Any, ...]:
        return (self.kind, [(key, child.plain()) for key, child in self.children.items()])


Form = Union[Leaf, Branch]


def _inside(where: str, key: Any) -> str:
    return f"{where or ' in '}[{key!r}]"


def form_of(value: Any, points: tuple[int, ...], where: str = "") -> Form:
    """The form of a value at one point, where `points` is (), or at (so many,)."""
    if isinstance(value, Mapping):
        kind, items = "dict", list(value.items())
    elif isinstance(value, (list, tuple)) and not _is_list_of_points(value, points):
        kind, items = "tuple" if isinstance(value, tuple) else "list", list(enumerate(value))
    else:
        array = _numbers(value, where)
        own = array.ndim - len(points)
        if own < 0 or array.shape[own:] != points:
            raise _wrong_shape(array, where, points, "")
        return Leaf(array.shape[:own], array.dtype.kind == "c")
    return Branch(kind, {key: form_of(item, points, _inside(where, key)) for key, item in items})


def _is_list_of_points(value: Sequence[Any], points: tuple[int, ...]) -> bool:
    return (len(value),) == points and all(np.isscalar(item) for item in value)


def form_from_plain(plain: Sequence[Any]) -> Form:
    kind, content = plain
    if kind in ("real", "complex"):
        return Leaf(tuple(content), kind == "complex")
    return Branch(kind, {key: form_from_plain(child) for key, child in content})


def complex_flags(form: Form) -> list[bool]:
    """For each of the form's labels, whether that number is complex."""
    return [leaf.is_complex for leaf in form.leaves() for _ in range(math.prod(leaf.shape))]


def form_of_numbers(flags: Sequence[bool]) -> Form:
    """One number, or a list of them, which are complex where the flags say so."""
    leaves: dict[Any, Form] = {i: Leaf((), flag) for i, flag in enumerate(flags)}
    return leaves[0] if len(leaves) == 1 else Branch("list", leaves)
