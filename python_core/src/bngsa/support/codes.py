"""The names of causes and reasons. A front end has a wording for each."""

from enum import IntEnum
from typing import Literal, TypeAlias

# What keeps a query from being linear in each input.
Obstacle: TypeAlias = Literal["nonlinear", "ratio", "tied"]

# Why a method was used.
MethodReason: TypeAlias = (
    Literal["asked", "fits", "cancels", "memory", "time", "rounding"] | Obstacle
)


class SkipReason(IntEnum):
    """Why a row is no input. The numbers are those of a result's table `skipped`."""

    INSENSITIVE = 0  # its sensitivity value is zero
    TOO_EXTREME = 1  # no Beta has its value as mean and the stated variance
    CERTAIN = 2  # it holds a 1
    IRRELEVANT = 3  # its table cannot affect the query
    FIXED = 4  # the fit holds it at one level, against the data
