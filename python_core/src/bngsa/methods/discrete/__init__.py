"""A query on a discrete network, as a model for the sampler."""

from .shared_draws import SharedDraws
from .table_model import TableModel

__all__ = ["SharedDraws", "TableModel"]
