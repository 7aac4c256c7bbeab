"""The few array operations that differ between NumPy, torch and wide numbers."""

from functools import lru_cache

import numpy as np

from ..arrays import Tensor
from ..errors import InputError
from ..wide import Wide

_STACK_LAST = "mkh,knh->mnh"


class Backend:
    """NumPy. Leaves come in, and results go out, as NumPy arrays."""

    def load(self, x: Tensor) -> Tensor:
        return x

    def unload(self, x: Tensor) -> Tensor:
        return x

    def permute(self, x: Tensor, axes: tuple[int, ...]) -> Tensor:
        return x.transpose(axes)

    def product(self, x: Tensor, y: Tensor, stack_last: bool) -> Tensor:
        if x.shape[1 if stack_last else 2] == 1:
            return x * y
        return self.stack_last_product(x, y) if stack_last else x @ y

    def stack_last_product(self, x: Tensor, y: Tensor) -> Tensor:
        return np.einsum(_STACK_LAST, x, y)


class WideBackend(Backend):
    """Wide numbers. Leaves may be of either kind, and results are wide."""

    def load(self, x: Tensor) -> Tensor:
        return Wide.of(x)

    def stack_last_product(self, x: Tensor, y: Tensor) -> Tensor:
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

    def stack_last_product(self, x: Tensor, y: Tensor) -> Tensor:
        return self._torch.einsum(_STACK_LAST, x, y)


@lru_cache(maxsize=8)
def get_backend(name: str, device: str) -> Backend:
    """Return the back end `name`: "numpy", "torch" or "wide"."""
    if name == "torch":
        return TorchBackend(device)
    return WideBackend() if name == "wide" else Backend()
