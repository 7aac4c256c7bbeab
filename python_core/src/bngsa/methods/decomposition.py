"""What a method finds, in one form for all three."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..support.results import Columns


@dataclass(frozen=True)
class Decomposition:
    """The query's mean and variance, and its indices by input and by table of the subnetwork."""

    mean: float
    variance: float
    inputs: Columns
    tables: Columns
    details: dict[str, Any] = field(default_factory=dict)


def bounded(columns: Columns, part: str, whole: str) -> Columns:
    """Bring indices into [0, 1], with the index `part` no larger than the index `whole`."""
    kept = {name: np.clip(column, 0, 1) for name, column in columns.items()}
    kept[part] = np.minimum(kept[part], kept[whole])
    return kept
