"""A stand-in for Lepage's `vegas`: write `from vegasfarm import vegas` in place of `import vegas`.

Results agree with the original's within their errors. What is not supported raises
NotImplementedError, and names it.
"""

from typing import NoReturn

from ._integrands import (
    BatchIntegrand,
    LBatchIntegrand,
    RBatchIntegrand,
    batchintegrand,
    lbatchintegrand,
    rbatchintegrand,
)
from ._integrator import Integrator
from ._map import AdaptiveMap
from ._results import RAvg, RAvgArray, RAvgDict
from ._unsupported import missing

__all__ = [
    "AdaptiveMap",
    "BatchIntegrand",
    "Integrator",
    "LBatchIntegrand",
    "RAvg",
    "RAvgArray",
    "RAvgDict",
    "RBatchIntegrand",
    "batchintegrand",
    "lbatchintegrand",
    "rbatchintegrand",
]

_UNSUPPORTED = (
    "MPIintegrand PDFAnalyzer PDFEV PDFEVArray PDFEVDict PDFIntegrator VecIntegrand VegasIntegrand "
    "ravg reporter restratify vecintegrand"
)


def __getattr__(name: str) -> NoReturn:
    raise missing("vegas", name, _UNSUPPORTED)
