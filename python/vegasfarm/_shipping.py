"""A Python function as a file, which travels to a farm's workers as a plugin does.

The file has MAGIC, a line of JSON, and a pickle. Farms store it, so later versions must read it.
"""

from __future__ import annotations

import json
import pickle
import sys
from collections.abc import Mapping

import cloudpickle

from ._errors import BadJobError
from ._forms import form_from_plain
from ._function import Function

MAGIC = b"vegasfarm Python function\n"  # as in integrand/native/python.h


def _version() -> str:
    return f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"


def pack(function: Function) -> bytes:
    header = {"python": _version(), "batch": function.batch, "observables": function.observables}
    try:
        content: bytes = cloudpickle.dumps((function.function, function.form.plain()))
    except Exception as error:
        raise BadJobError(
            f"the function cannot be sent to a farm, since it or something that it uses cannot be "
            f"pickled ({error}). Make such things inside the function, or in a module"
        ) from error
    return MAGIC + json.dumps(header).encode() + b"\n" + content


def unpack(path: str, params: Mapping[str, float]) -> Function:
    with open(path, "rb") as file:
        file.read(len(MAGIC))
        header = json.loads(file.readline())
        if header["python"] != _version():
            raise ImportError(
                f"the function comes from {header['python']}, and {sys.executable} is {_version()}"
            )
        callable_, form = pickle.load(file)
    function = Function(callable_, header["batch"], params, header["observables"])
    function.form = form_from_plain(form)
    return function
