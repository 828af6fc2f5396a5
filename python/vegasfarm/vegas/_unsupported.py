"""Errors for what Lepage's package has and this one lacks."""

from __future__ import annotations


def unsupported(what: str) -> NotImplementedError:
    return NotImplementedError(f"vegasfarm's stand-in for vegas does not support {what}")


def missing(owner: str, name: str, known: str) -> Exception:
    """For an attribute that is not there. `known` lists those that the original has."""
    if name in known.split():
        return unsupported(f"{owner}.{name}")
    return AttributeError(f"{owner} has no attribute {name!r}")
