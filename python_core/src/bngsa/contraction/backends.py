"""The few array operations that differ between NumPy, torch and wide numbers."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Tensor
from ..support.blas import matmul
from ..support.errors import InputError
from ..support.wide import Wide
from .buffers import Buffers
from .tree import BYTES_PER_ELEMENT, Tree

# These are rough figures, and decide only the speed.
_LARGE = 2**19  # elements (4 MiB), from which recycled memory and threads are worth their overhead
_MOST_COPY_THREADS = 4  # since the speed of memory soon limits a transpose
_LONG_AXIS = 8  # a longer axis splits about evenly among threads, even if its size is odd

_STACK_LAST = "mkh,knh->mnh"


class BackendChoice(NamedTuple):
    """Names a back end. Unlike the back end itself, it can be sent to a worker."""

    name: str  # "numpy", "torch" or "wide"
    device: str


WIDE = BackendChoice("wide", "cpu")


class Backend:
    """NumPy. Leaves come in, and results go out, as NumPy arrays."""

    def load(self, x: Tensor) -> Tensor:
        return x

    def unload(self, x: Tensor) -> Tensor:
        return x

    def permute(self, x: Tensor, axes: tuple[int, ...]) -> Tensor:
        return x.transpose(axes)

    def reshape(self, x: Tensor, shape: tuple[int, ...]) -> Tensor:
        return x.reshape(shape)

    def product(self, x: Tensor, y: Tensor, stack_last: bool) -> Tensor:
        """Give `(h, m, k) @ (h, k, n)`. With `stack_last`, h is the last axis of all three."""
        out = self._room_for(x, y, stack_last)
        k = x.shape[1 if stack_last else 2]
        if k == 1:  # nothing is summed, so broadcasting does it
            return x * y if out is None else np.multiply(x, y, out=out)
        return self._stack_last(x, y, out) if stack_last else self._stack_first(x, y, out)

    def _room_for(self, x: Tensor, y: Tensor, stack_last: bool) -> Tensor:
        """Give the array to write a product into, or nothing for a new one."""
        return None

    def _stack_first(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return matmul(x, y, out)

    def _stack_last(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return np.einsum(_STACK_LAST, x, y, out=out)


class LargeBackend(Backend):
    """NumPy for large tensors: it recycles their memory, and transposes on several threads."""

    def __init__(self, capacity: float) -> None:
        self._buffers = Buffers(capacity)

    def reshape(self, x: Tensor, shape: tuple[int, ...]) -> Tensor:
        if x.size < _LARGE or x.flags.c_contiguous:
            return x.reshape(shape)
        copy = self._buffers.empty(x.shape)
        _copy_on_threads(copy, x)
        return copy.reshape(shape)

    def _room_for(self, x: Tensor, y: Tensor, stack_last: bool) -> Tensor:
        if stack_last:
            m, _, _ = x.shape
            _, n, h = y.shape
            shape = (m, n, h)
        else:
            h, m, _ = x.shape
            _, _, n = y.shape
            shape = (h, m, n)
        return self._buffers.empty(shape) if math.prod(shape) >= _LARGE else None


def _copy_on_threads(target: Floats, source: Floats) -> None:
    """Copy an array in parts, along the first axis that splits about evenly."""
    even_axes = (
        axis for axis, size in enumerate(source.shape) if size % 2 == 0 or size > _LONG_AXIS
    )
    axis = next(even_axes, 0)
    count = min(os.cpu_count() or 1, source.shape[axis], _MOST_COPY_THREADS)
    targets = np.array_split(target, count, axis)
    sources = np.array_split(source, count, axis)
    with ThreadPoolExecutor(count) as threads:
        list(threads.map(np.copyto, targets, sources))  # reading the results raises any error


class WideBackend(Backend):
    """Wide numbers. Leaves may be of either kind, and results are wide."""

    def load(self, x: Tensor) -> Tensor:
        return Wide.of(x)

    def _stack_first(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return x @ y

    def _stack_last(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        stack_first = x.transpose((2, 0, 1)) @ y.transpose((2, 0, 1))
        return stack_first.transpose((1, 2, 0))


class TorchBackend(Backend):
    """Torch, in double precision, on one device."""

    def __init__(self, device: str) -> None:
        import torch

        self._torch = torch
        try:
            self._device = torch.device(device)
            self.unload(self.load(np.zeros(1)))
        except (RuntimeError, AssertionError, TypeError, ImportError) as error:
            why = str(error).splitlines()[0]
            message = f"torch cannot compute in double precision on {device!r}: {why}"
            raise InputError(message, "device", why=why) from error

    def load(self, x: Tensor) -> Tensor:
        shareable = np.require(x, requirements=["C_CONTIGUOUS", "WRITEABLE"])
        return self._torch.as_tensor(shareable, device=self._device)

    def unload(self, x: Tensor) -> Tensor:
        return x.cpu().numpy()

    def permute(self, x: Tensor, axes: tuple[int, ...]) -> Tensor:
        return x.permute(axes)

    def _stack_first(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return x @ y

    def _stack_last(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return self._torch.einsum(_STACK_LAST, x, y)


_torch_backend = lru_cache(maxsize=8)(TorchBackend)


def get_backend(choice: BackendChoice, tree: Tree) -> Backend:
    """Give the chosen back end, for running `tree`."""
    if choice.name == "torch":
        return _torch_backend(choice.device)
    if choice == WIDE:
        return WideBackend()
    if max(tree.elements) < _LARGE:
        return Backend()
    working_memory = tree.memory - tree.leaf_memory
    return LargeBackend(capacity=working_memory / BYTES_PER_ELEMENT)
