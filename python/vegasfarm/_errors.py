"""The package's exceptions and warnings."""

from __future__ import annotations

import os
import sys
import warnings
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class Error(Exception):
    """A job failed, or could not start.

    `code` names the kind, such as "non_finite" or "unreachable". `result` is what was known by
    then, or None.
    """

    __module__ = "vegasfarm"

    def __init__(self, message: str, code: str = "bad_job", result: Result | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.result = result


class BadJobError(Error, ValueError):
    """An argument is wrong, or the function returns what cannot be integrated."""

    __module__ = "vegasfarm"


class IntegrationWarning(UserWarning):
    """A reason to distrust a result: a `code` such as "sparse", and a `message` with advice."""

    __module__ = "vegasfarm"

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


def error_for(code: str, message: str, result: Result | None = None) -> Error:
    return (BadJobError if code == "bad_job" else Error)(message, code, result)


def warn(warning: IntegrationWarning) -> None:
    """Warns at the line of the user's code that called the package.

    Python shows a text once for each line. Here it is shown each time, being about a new result.
    """
    frame: FrameType = sys._getframe()
    package = os.path.dirname(__file__) + os.sep
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
    module = frame.f_globals.get("__name__", "<unknown>")
    warnings.warn_explicit(warning, type(warning), frame.f_code.co_filename, frame.f_lineno, module)
