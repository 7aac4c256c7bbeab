"""Keep a long product of small numbers within the range of doubles.

That is far cheaper than wide numbers, and serves wherever the levels of one sample stay within
about 1e80 of one another, as along a chain that forgets its past.
"""

import math

import numpy as np

from ..support.arrays import Floats, Tensor
from .program import Step

_LOWEST = -400.0  # a logarithm, with room under it for the reverse pass


class UnderflowError(ArithmeticError):
    """Rescaling cannot rule out that a number underflows."""


class Rescaler:
    """Follows one forward pass over leaves that are not negative.

    `floors` holds, for each tensor, the logarithm of a bound under its positive elements. When
    a product could sink too low, each sample of its operands is divided by its largest element.
    """

    def __init__(self, floors: list[float], batch: int) -> None:
        self._floors, self._batch = list(floors), batch
        self._inner = [0] * len(floors)
        self.divisors: dict[int, Floats] = {}
        self.log_scale = np.zeros(batch)

    def before(self, step: Step, tensors: list[Tensor]) -> None:
        floors, a, b = self._floors, step.left.tensor, step.right.tensor
        if floors[a] + floors[b] < _LOWEST:
            for number in sorted((a, b), key=floors.__getitem__):
                if floors[a] + floors[b] < _LOWEST and self._inner[number]:
                    tensors[number] = self._rescaled(number, tensors[number])
            if floors[a] + floors[b] < _LOWEST:
                raise UnderflowError
        self._inner.append(step.after_batch)
        floors.append(floors[a] + floors[b])

    def divide(self, number: int, x: Tensor) -> Tensor:
        """Treat a tensor, or its gradient, as the forward pass did."""
        if number not in self.divisors:
            return x
        return (x.reshape(-1, self._batch, self._inner[number]) / self.divisors[number]).reshape(
            x.shape
        )

    def _rescaled(self, number: int, x: Tensor) -> Tensor:
        top = x.reshape(-1, self._batch, self._inner[number]).max(axis=(0, 2))
        self.divisors[number] = np.where(top > 0, top, 1.0)[:, None]
        self.log_scale += np.log(self.divisors[number][:, 0])
        x = self.divide(number, x)
        self._floors[number] = math.log(x.min(where=x > 0, initial=1.0))
        return x
