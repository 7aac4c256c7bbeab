"""The few array operations that differ between NumPy, torch and wide numbers."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ..support.arrays import Tensor
from ..support.blas import matmul
from ..support.errors import InputError
from ..support.wide import Wide
from .buffers import Buffers
from .tree import Tree

_LARGE = 2**19  # elements
_STACK_LAST = "mkh,knh->mnh"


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
        """Multiply two stacks of matrices."""
        out = self._room_for(x, y, stack_last)
        if x.shape[1 if stack_last else 2] == 1:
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
        axis = next((axis for axis, size in enumerate(x.shape) if size % 2 == 0 or size > 8), 0)
        parts = min(os.cpu_count() or 1, x.shape[axis], 4)
        with ThreadPoolExecutor(parts) as threads:
            list(threads.map(np.copyto, *(np.array_split(a, parts, axis) for a in (copy, x))))
        return copy.reshape(shape)

    def _room_for(self, x: Tensor, y: Tensor, stack_last: bool) -> Tensor:
        shape = (x.shape[0], *y.shape[1:]) if stack_last else (*x.shape[:2], y.shape[2])
        return self._buffers.empty(shape) if math.prod(shape) >= _LARGE else None


class WideBackend(Backend):
    """Wide numbers. Leaves may be of either kind, and results are wide."""

    def load(self, x: Tensor) -> Tensor:
        return Wide.of(x)

    def _stack_first(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return x @ y

    def _stack_last(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return (x.transpose((2, 0, 1)) @ y.transpose((2, 0, 1))).transpose((1, 2, 0))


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
        return self._torch.as_tensor(np.require(x, requirements=["C", "W"]), device=self._device)

    def unload(self, x: Tensor) -> Tensor:
        return x.cpu().numpy()

    def permute(self, x: Tensor, axes: tuple[int, ...]) -> Tensor:
        return x.permute(axes)

    def _stack_first(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return x @ y

    def _stack_last(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        return self._torch.einsum(_STACK_LAST, x, y)


_torch_backend = lru_cache(maxsize=8)(TorchBackend)


def get_backend(name: str, device: str, tree: Tree) -> Backend:
    """Return the back end `name` ("numpy", "torch" or "wide"), for running `tree`."""
    if name == "torch":
        return _torch_backend(device)
    if name == "wide":
        return WideBackend()
    if max(tree.elements) < _LARGE:
        return Backend()
    return LargeBackend((tree.memory - tree.leaf_memory) / 8)
