"""Turns arguments into the keys of a job file, and those into a job of the library."""

from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Union

import numpy as np

from ._errors import BadJobError
from ._native import Handle, check, lib

Keys = dict[str, Any]
Limit = Union[float, str]
Limits = Union[Mapping[str, Sequence[Limit]], Iterable[Sequence[Limit]], Sequence[float]]


def _is_limit(value: Any) -> bool:
    return isinstance(value, str) or (hasattr(value, "__float__") and np.ndim(value) == 0)


def _variable(name: str, pair: Any) -> str:
    ends = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
    if len(ends) != 2 or not all(map(_is_limit, ends)):
        raise BadJobError(f"the limits of {name} must be a pair such as (0, 1), not {pair!r}")
    if any(not isinstance(end, str) and math.isnan(end) for end in ends):
        raise BadJobError(f"a limit of {name} is NaN")
    low, high = (
        end if isinstance(end, str) else repr(float(end)).removesuffix(".0") for end in ends
    )
    return f"{name}={low}:{high}"


def variables(limits: Any) -> list[str]:
    """From a dict of pairs, a list of pairs or of texts such as "y=0:1-x", or one pair."""
    if isinstance(limits, Mapping):
        return [_variable(name, pair) for name, pair in limits.items()]
    if isinstance(limits, str) or not isinstance(limits, Iterable):
        raise BadJobError(f"limits must be like [(0, 1), (0, 5)] or {{'x': (0, 1)}}: {limits!r}")
    items = list(limits)
    is_text = [isinstance(item, str) and "=" in item for item in items]
    if len(items) == 2 and all(map(_is_limit, items)) and not any(is_text):
        return [_variable("x1", items)]
    return [item if is_text[i] else _variable(f"x{i + 1}", item) for i, item in enumerate(items)]


def _plain(value: Any) -> Any:
    """As JSON can hold it. The library takes a number as text too, and judges it."""
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    raise BadJobError(f"a job cannot hold {value!r}")


def job_keys(function: Any, limits: Limits | None, given: Mapping[str, Any]) -> Keys:
    """The keys for the arguments of integrate(). A key that is None is left out."""
    keys = {key: value for key, value in given.items() if value is not None}
    for key, value in (("formula", function), ("variables", limits)):
        if value is not None and key in keys:
            raise BadJobError(f"{key} is given twice")
    if isinstance(function, str):
        keys["formula"] = function
    elif function is not None and not callable(function):
        raise BadJobError(f"the integrand must be a function or a formula, not {function!r}")
    if limits is not None:
        keys["variables"] = variables(limits)
    if isinstance(keys.get("env"), Mapping):
        keys["env"] = [f"{name}={value}" for name, value in keys["env"].items()]
    if isinstance(keys.get("peaks"), Iterable) and not isinstance(keys["peaks"], str):
        keys["peaks"] = [
            peak if isinstance(peak, str) else ",".join(_plain(np.ravel(peak)))
            for peak in keys["peaks"]
        ]
    return {key: _plain(value) for key, value in keys.items()}


def list_key(keys: Keys, key: str) -> list[str]:
    """A list may be given as its one item."""
    value = keys.get(key, [])
    return [value] if isinstance(value, str) else list(value)


def params_of(keys: Keys) -> dict[str, float]:
    """Of keys that the library has accepted."""
    params = keys.get("params", {})
    if not isinstance(params, dict):
        params = dict(item.split("=", 1) for item in list_key(keys, "params"))
    return {name.strip(): float(value) for name, value in params.items()}


def check_job(job: Handle, status: int) -> None:
    check(status, lib.vf_job_message, job)


def new_job(keys: Keys) -> Handle:
    job = Handle(lib.vf_job_new(), lib.vf_job_free)
    check_job(job, lib.vf_job_parse(job, json.dumps(keys).encode()))
    return job
