"""Global sensitivity analysis of the probabilities in a discrete Bayesian network.

The names in `__all__` are the public interface; the modules are internal.
"""

from .analyses.oneway import probability, sensitivity
from .analyses.sobol import sobol
from .networks.network import Network
from .networks.query import ExpectedValue, Query
from .support.control import Control
from .support.errors import BngsaError, EvidenceError, InputError, NoVarianceError, TooLargeError
from .support.results import Result
from .uncertainty.statements import BetaEntries, DirichletRows, ErrorFactor

__version__ = "0.1.0"

__all__ = [
    "BetaEntries",
    "BngsaError",
    "Control",
    "DirichletRows",
    "ErrorFactor",
    "EvidenceError",
    "ExpectedValue",
    "InputError",
    "Network",
    "NoVarianceError",
    "Query",
    "Result",
    "TooLargeError",
    "probability",
    "sensitivity",
    "sobol",
]
