"""Global sensitivity analysis of the probabilities in a discrete Bayesian network.

The names in `__all__` are the public interface; the modules are internal.
"""

from .analysis import sobol
from .control import Control
from .errors import BngsaError, EvidenceError, InputError, NoVarianceError, TooLargeError
from .network import Network
from .oneway import probability, sensitivity
from .query import ExpectedValue, Query
from .results import Result
from .uncertainty import BetaEntries, DirichletRows

__version__ = "0.1.0"

__all__ = [
    "BetaEntries",
    "BngsaError",
    "Control",
    "DirichletRows",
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
