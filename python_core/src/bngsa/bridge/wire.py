"""Named vectors as one block of bytes, which every version of reticulate passes unharmed.

A block is a little-endian 32-bit length, a header of that length, and the vectors end to
end. The header has a name, a type and a size in bytes for each vector, all separated by
spaces. The types are R's:

    d  doubles
    i  32-bit integers
    l  logicals, as 32-bit integers
    s  strings in UTF-8, each ended by a zero byte
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ..support.arrays import Tensor

Vector: TypeAlias = Tensor | list[str]

NA_INTEGER = -(2**31)  # how R stores a missing integer or logical

_DOUBLE = "<f8"
_INTEGER = "<i4"
_LENGTH_BYTES = 4


class WireError(Exception):
    """R and the core disagree on what travels between them. That is never the user's fault."""


def decode(block: bytes | bytearray) -> dict[str, Vector]:
    """Read a block into arrays, and lists of strings."""
    start = _LENGTH_BYTES + int.from_bytes(block[:_LENGTH_BYTES], "little")
    header = bytes(block[_LENGTH_BYTES:start]).decode().split()
    vectors: dict[str, Vector] = {}
    for name, r_type, size in zip(header[::3], header[1::3], header[2::3], strict=True):
        if name in vectors:
            raise WireError(f"`{name}` is given twice.")
        stop = start + int(size)
        vectors[name] = _decode_vector(name, r_type, memoryview(block)[start:stop])
        start = stop
    return vectors


def _decode_vector(name: str, r_type: str, data: memoryview) -> Vector:
    if r_type == "s":
        return bytes(data).decode().split("\0")[:-1]
    if r_type == "d":
        doubles = np.frombuffer(data, _DOUBLE).astype(float)
        doubles[np.isnan(doubles)] = np.nan  # R's NA is a NaN that sets off NumPy's warnings
        return doubles
    if r_type == "i":
        return np.frombuffer(data, _INTEGER).astype(np.intp)
    if r_type == "l":
        logicals = np.frombuffer(data, _INTEGER)
        if (logicals == NA_INTEGER).any():
            raise WireError(f"`{name}` holds a logical NA.")
        return logicals.astype(bool)
    raise WireError(f"`{name}` has the unknown type {r_type!r}.")


def encode(fields: Mapping[str, Any]) -> bytearray:
    """Write strings, numbers, booleans and arrays of them into a block."""
    descriptions = []
    vectors = []
    for name, value in fields.items():
        r_type, data = _encode_vector(name, value)
        descriptions.append(f"{name} {r_type} {len(data)}")
        vectors.append(data)
    header = " ".join(descriptions).encode()
    return bytearray().join([len(header).to_bytes(_LENGTH_BYTES, "little"), header, *vectors])


def _encode_vector(name: str, value: Any) -> tuple[str, bytes]:
    """Give the type and the bytes of one vector."""
    array = np.asarray(value)
    match array.dtype.kind:
        case "f":
            return "d", array.astype(_DOUBLE, copy=False).tobytes()
        case "b":
            return "l", array.astype(_INTEGER).tobytes()
        case "i" | "u":
            return "i", array.astype(_INTEGER, copy=False).tobytes()
        case "U":
            strings = array.ravel().tolist()
            text = "".join([string.replace("\0", " ") + "\0" for string in strings])
            return "s", text.encode(errors="replace")
    raise WireError(f"`{name}` holds {array.dtype}, which R has no type for.")
