"""The sampling method. It works on any `Model`, and knows nothing of networks.

To follow the main estimator, read `model.py` and `limits.py` for the words, and then `method.py`,
`rounds.py`, `row_swaps.py`, `formulas.py`, `spot_checks.py`, `designs.py` and `estimates.py`.
Without evidence, `interaction_design.py` takes the place of `row_swaps.py`.
"""

from .decisions import Decision
from .draws import draw_totals
from .limits import FEWEST_SAMPLES, samples_within
from .method import Sampling
from .model import Model, ModelBuilder
from .partial_information import PartialInformation, total_lead_variances
from .streams import Streams

__all__ = [
    "FEWEST_SAMPLES",
    "Decision",
    "Model",
    "ModelBuilder",
    "PartialInformation",
    "Sampling",
    "Streams",
    "draw_totals",
    "samples_within",
    "total_lead_variances",
]
