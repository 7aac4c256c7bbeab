"""Named vectors as one block of bytes, which every version of reticulate passes unharmed.

A block is a little-endian 32-bit length, a header of that length, and the vectors end to
end. The header has a name, a type and a size in bytes for each vector, all separated by
spaces. The types are `d` (doubles), `i` (32-bit integers) and `s` (UTF-8 text).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

_TYPES = {"d": "<f8", "i": "<i4"}


def decode(block: bytes | bytearray) -> dict[str, Any]:
    """Read a block into arrays and strings."""
    at = 4 + int.from_bytes(block[:4], "little")
    words = bytes(block[4:at]).decode().split()
    fields: dict[str, Any] = {}
    for name, kind, size in zip(words[::3], words[1::3], map(int, words[2::3]), strict=True):
        data = memoryview(block)[at : at + size]
        if kind == "s":
            fields[name] = bytes(data).decode()
        elif kind == "i":
            fields[name] = np.frombuffer(data, _TYPES[kind]).astype(np.intp)
        else:
            fields[name] = values = np.frombuffer(data, _TYPES[kind]).astype(float)
            values[np.isnan(values)] = np.nan  # R's NA is a NaN that sets off NumPy's warnings
        at += size
    return fields


def encode(fields: Mapping[str, Any]) -> bytearray:
    """Write strings, numbers and arrays into a block. Booleans travel as integers."""
    words, parts = [], []
    for name, value in fields.items():
        if isinstance(value, str):
            kind, data = "s", value.replace("\0", " ").encode(errors="replace")
        else:
            array = np.asarray(value)
            kind = "d" if array.dtype.kind == "f" else "i"
            data = array.astype(_TYPES[kind], copy=False).tobytes()
        words.append(f"{name} {kind} {len(data)}")
        parts.append(data)
    header = " ".join(words).encode()
    return bytearray().join([len(header).to_bytes(4, "little"), header, *parts])
