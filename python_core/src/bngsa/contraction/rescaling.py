"""Keep a long product of small numbers within the range of doubles.

That is far cheaper than wide numbers, and serves wherever the levels of one sample stay within
about 1e80 of one another, as along a chain that forgets its past.
"""

import math

import numpy as np

from ..support.arrays import Floats, Tensor
from .steps import Step

# The logarithm under which no product may sink. Doubles reach down to about -708, and the gap is
# a judgement of the room that the reverse pass needs.
_LOWEST = -400.0


class UnderflowError(ArithmeticError):
    """Rescaling cannot rule out that a number underflows."""


class Rescaler:
    """Follows one forward pass over leaves that are not negative.

    `floors` holds, for each tensor, the logarithm of a bound under its positive elements. When
    a product could sink too low, each sample of its operands is divided by its largest element.
    """

    def __init__(self, floors: list[float], batch: int) -> None:
        self._floors = list(floors)
        self._batch = batch
        self._batch_strides = [0] * len(floors)  # 0 for a tensor that is never rescaled
        self.divisors: dict[int, Floats] = {}  # (samples, 1), for each tensor that was
        self.log_scale = np.zeros(batch)  # of what each sample's result has been divided by

    def before(self, step: Step, tensors: list[Tensor]) -> None:
        """Rescale a step's operands in `tensors` if need be, and note the floor of its result."""
        floors = self._floors
        left = step.left.tensor
        right = step.right.tensor
        if floors[left] + floors[right] < _LOWEST:
            self._raise_floors(left, right, tensors)
        floors.append(floors[left] + floors[right])
        self._batch_strides.append(step.batch_stride)

    def divide(self, number: int, x: Tensor) -> Tensor:
        """Divide tensor `number`, or its gradient, as the forward pass did."""
        if number not in self.divisors:
            return x
        divided = self._by_sample(number, x) / self.divisors[number]
        return divided.reshape(x.shape)

    def _raise_floors(self, left: int, right: int, tensors: list[Tensor]) -> None:
        """Rescale the operand with the lower floor, and then the other if that is not enough."""
        floors = self._floors
        for number in sorted((left, right), key=floors.__getitem__):
            if self._batch_strides[number]:
                tensors[number] = self._rescaled(number, tensors[number])
                if floors[left] + floors[right] >= _LOWEST:
                    return
        raise UnderflowError

    def _rescaled(self, number: int, x: Tensor) -> Tensor:
        """Divide each sample by its largest element, and note the divisors and the new floor."""
        largest = self._by_sample(number, x).max(axis=(0, 2))
        divisors = np.where(largest > 0, largest, 1.0)
        self.divisors[number] = divisors[:, None]
        self.log_scale += np.log(divisors)
        x = self.divide(number, x)
        self._floors[number] = math.log(x.min(where=x > 0, initial=1.0))
        return x

    def _by_sample(self, number: int, x: Tensor) -> Tensor:
        """Reshape to (axes before the samples', samples, axes after)."""
        return x.reshape(-1, self._batch, self._batch_strides[number])
