"""The tensor-train algorithm of Ballester-Ripoll and Leonelli (2025), on quimb."""

from .method import tensor_train

__all__ = ["tensor_train"]
