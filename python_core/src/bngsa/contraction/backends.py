"""The few array operations that differ between NumPy, torch and wide numbers."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support.arrays import Floats, Tensor
from ..support.blas import matmul
from ..support.errors import InputError
from ..support.threads import map_on_threads
from ..support.wide import Wide
from .buffers import Buffers
from .tree import BYTES_PER_ELEMENT, Tree

# These are rough figures, and decide only the speed.
_LARGE = 2**19  # elements (4 MiB), from which recycled memory and threads are worth their overhead
_MOST_COPY_THREADS = 4  # since the speed of memory soon limits a transpose
_LONG_AXIS = 8  # a longer axis splits about evenly among threads, even if its size is odd

# A large product is cut into parts for the threads. A part's shape can change the order of its
# sums, so the parts follow the product's shape alone, and never the number of threads. These are
# judgements, and changing one may change the last digits of large contractions.
_MOST_PRODUCT_PARTS = 8
_LEAST_PART_WORK = 2**22  # multiplies, which take about as long as starting a thread
_LEAST_PART_LINES = 64  # since each part of a matrix reads all of the other matrix again

_STACK_LAST = "mkh,knh->mnh"


class BackendChoice(NamedTuple):
    """Names a back end. Unlike the back end itself, it can be sent to a worker."""

    name: str  # "numpy", "torch" or "wide"
    device: str
    threads: int = 1


WIDE = BackendChoice("wide", "cpu")


class Backend:
    """NumPy. Leaves come in, and results go out, as NumPy arrays."""

    def thread_limit(self) -> AbstractContextManager[None]:
        """Give the context in which the back end's library starts no threads of its own."""
        return nullcontext()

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
    """NumPy for large tensors: it recycles memory, and transposes and multiplies on threads."""

    def __init__(self, capacity: float, threads: int) -> None:
        self._buffers = Buffers(capacity)
        self._threads = threads

    def reshape(self, x: Tensor, shape: tuple[int, ...]) -> Tensor:
        if x.size < _LARGE or x.flags.c_contiguous:
            return x.reshape(shape)
        copy = self._buffers.empty(x.shape)
        _copy_on_threads(copy, x, self._threads)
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

    def _stack_first(self, x: Tensor, y: Tensor, out: Tensor) -> Tensor:
        h, m, k = x.shape
        _, _, n = y.shape
        most_parts = min(_MOST_PRODUCT_PARTS, h * m * k * n // _LEAST_PART_WORK)
        if most_parts < 2:
            return matmul(x, y, out)
        if out is None:
            out = np.empty((h, m, n))
        parts = _product_parts(_Product(x, y, out), most_parts)
        list(map_on_threads(_Product.compute, parts, self._threads))
        return out


class _Product(NamedTuple):
    """`out = x @ y`, of the shapes (h, m, n) = (h, m, k) @ (h, k, n)."""

    x: Floats
    y: Floats
    out: Floats

    def compute(self) -> None:
        matmul(self.x, self.y, self.out)


def _product_parts(product: _Product, most: int) -> list[_Product]:
    """Cut a product into at most `most`, along the one of h, m and n that gives the most parts."""
    x, y, out = product
    h, m, n = out.shape
    by_matrix = min(most, max(m, n) // _LEAST_PART_LINES)
    if min(most, h) >= by_matrix:
        return [_Product(x[part], y[part], out[part]) for part in _even_slices(h, min(most, h))]
    if m >= n:
        return [_Product(x[:, part], y, out[:, part]) for part in _even_slices(m, by_matrix)]
    return [_Product(x, y[..., part], out[..., part]) for part in _even_slices(n, by_matrix)]


def _even_slices(size: int, count: int) -> list[slice]:
    return [slice(size * part // count, size * (part + 1) // count) for part in range(count)]


def _copy_on_threads(target: Floats, source: Floats, threads: int) -> None:
    """Copy an array in parts, along the first axis that splits about evenly."""
    even_axes = (
        axis for axis, size in enumerate(source.shape) if size % 2 == 0 or size > _LONG_AXIS
    )
    axis = next(even_axes, 0)
    count = min(threads, source.shape[axis], _MOST_COPY_THREADS)
    targets = np.array_split(target, count, axis)
    sources = np.array_split(source, count, axis)
    list(map_on_threads(lambda part: np.copyto(targets[part], sources[part]), range(count), count))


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

    @contextmanager
    def thread_limit(self) -> Iterator[None]:
        """Keep torch to one thread of the CPU. The order of its sums depends on how many it has."""
        before = self._torch.get_num_threads()
        self._torch.set_num_threads(1)
        try:
            yield
        finally:
            self._torch.set_num_threads(before)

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
    return LargeBackend(capacity=working_memory / BYTES_PER_ELEMENT, threads=choice.threads)
