"""Adaptive Monte Carlo integration, on one core or on a farm of hosts.

>>> import numpy as np, vegasfarm
>>> r = vegasfarm.integrate(lambda x: np.exp(-x[0]**2 - x[1]), [(-np.inf, np.inf), (0, 5)])
>>> r.value, r.error  # doctest: +SKIP

`from vegasfarm import vegas` stands in for Lepage's package.
"""

from . import _native
from ._errors import BadJobError, Error, IntegrationWarning
from ._events import Events
from ._farm import Farm, Job, ScanJobs
from ._integrate import integrate, load
from ._result import Histogram, Result
from ._scan import Scan, scan

__version__: str = _native.lib.vf_version().decode()
__all__ = [
    "BadJobError",
    "Error",
    "Events",
    "Farm",
    "Histogram",
    "IntegrationWarning",
    "Job",
    "Result",
    "Scan",
    "ScanJobs",
    "integrate",
    "load",
    "scan",
]
