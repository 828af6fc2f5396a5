"""Events: points that are drawn with the integrand as their density."""

from __future__ import annotations

import numbers
import os

import numpy as np

from ._errors import BadJobError, IntegrationWarning, warn
from ._native import Floats, Handle, PathName, check, lib, text, view


class Events:
    """events["x"] is a column, and pandas.DataFrame(events.data, columns=events.names) a table.

    Attributes:
        names: Of the columns: the variables, the observables, and "weight".
        data: An array [event, column]. The weights add up to the integral.
        efficiency: Events for each point that was tried.
        repeats: Unweighted events that repeat the one before, being above the assumed maximum.
    """

    __module__ = "vegasfarm"

    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        check(lib.vf_events_status(handle), lib.vf_events_message, handle)
        columns = lib.vf_events_columns(handle)
        self.names = [text(lib.vf_events_name(handle, i)) for i in range(columns)]
        self.data: Floats = np.array(
            view(lib.vf_events_data(handle), lib.vf_events_count(handle), columns)
        )
        self.efficiency: float = lib.vf_events_efficiency(handle)
        self.repeats: int = lib.vf_events_repeats(handle)
        if message := text(lib.vf_events_warning(handle)):
            warn(IntegrationWarning("events", message))

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, name: str) -> Floats:
        return self.data[:, {each: i for i, each in enumerate(self.names)}[name]]

    def __repr__(self) -> str:
        return f"<Events: {len(self):,} of {', '.join(self.names)}>"

    def to_csv(self, path: PathName) -> None:
        """Writes the file that `vegasfarm sample` does."""
        status = lib.vf_events_write(self._handle, os.fsencode(path))
        check(status, lib.vf_events_message, self._handle)


def draw(trained: Handle, job: Handle, count: float, unweighted: bool) -> Handle:
    if not isinstance(count, numbers.Real) or not 0 < count < 2**63 or count % 1:
        raise BadJobError(f"the count of events must be a whole number above 0, not {count!r}")
    return Handle(lib.vf_sample(trained, job, int(count), bool(unweighted)), lib.vf_events_free)
