"""The tensor-train algorithm of Ballester-Ripoll and Leonelli (2025), on quimb.

`trains.py` turns one table into a train, and `encoding.py` a whole term into a network of them.
`squared.py` contracts two copies of that network, from which `method.py` reads the indices.
"""

from .method import tensor_train

__all__ = ["tensor_train"]
