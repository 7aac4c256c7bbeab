"""Read the vectors of a request into dataclasses, and refuse whatever does not fit.

A field's annotation says how it is read. It is one of the types at the end of this file, a
`Literal` of words, another dataclass, or a `list` of any of these. A field may be absent only
if its type allows `None`, which stands for R's NULL.

Dots in a vector's name nest it: `verb.uncertainty.2.iss` is the field `iss` of the second item
of the list `uncertainty`, in `verb`.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import is_dataclass
from functools import cache, partial
from types import NoneType
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Floats, Ints
from .wire import NA_INTEGER, Vector, WireError

T = TypeVar("T")
# It takes what was received, or None, and the path that names it in errors.
_Reader: TypeAlias = Callable[[Any, str], Any]


def nest(vectors: Mapping[str, Vector]) -> dict[str, Any]:
    """Turn dotted names into dictionaries within dictionaries."""
    tree: dict[str, Any] = {}
    for name, vector in vectors.items():
        *outer_names, last_name = name.split(".")
        branch = tree
        for outer_name in outer_names:
            branch = _as_fields(branch.setdefault(outer_name, {}), name)
        if last_name in branch:
            raise WireError(f"`{name}` is both a vector and a list.")
        branch[last_name] = vector
    return tree


def read(cls: type[T], received: Any, path: str) -> T:
    """Build the dataclass `cls` from what was `received`. `path` names that in errors."""
    fields = _as_fields(received, path)
    readers = _field_readers(cls)  # type: ignore[arg-type]
    for name in fields:
        if name not in readers:
            raise WireError(f"`{path}.{name}` is no field. The fields are {list(readers)}.")
    values = {name: reader(fields.get(name), f"{path}.{name}") for name, reader in readers.items()}
    return cls(**values)


def read_one_of(classes: Mapping[str, type[T]], received: Any, path: str) -> T:
    """Build whichever of some dataclasses the field `kind` names, from the other fields."""
    fields = dict(_as_fields(received, path))
    kind = _required(_text, fields.pop("kind", None), f"{path}.kind")
    check_word(kind, classes, f"{path}.kind")
    return read(classes[kind], fields, path)


@cache
def _field_readers(cls: type) -> dict[str, _Reader]:
    annotations = get_type_hints(cls, include_extras=True)
    return {name: _field_reader(annotation) for name, annotation in annotations.items()}


def _field_reader(annotation: Any) -> _Reader:
    arguments = get_args(annotation)
    if NoneType in arguments:
        (wanted,) = (argument for argument in arguments if argument is not NoneType)
        return partial(_optional, _value_reader(wanted))
    return partial(_required, _value_reader(annotation))


def _value_reader(annotation: Any) -> _Reader:
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated:
        reader: _Reader = arguments[1]
        return reader
    if origin is Literal:
        return partial(_one_word_of, arguments)
    if origin is list:
        (item_type,) = arguments
        return partial(_read_list, _field_reader(item_type))
    if isinstance(annotation, type) and is_dataclass(annotation):
        return partial(read, annotation)
    raise WireError(f"A field is declared as {annotation}, which has no reader.")


def _optional(reader: _Reader, received: Any, path: str) -> Any:
    return None if received is None else reader(received, path)


def _required(reader: _Reader, received: Any, path: str) -> Any:
    if received is None:
        raise WireError(f"`{path}` is missing.")
    return reader(received, path)


def _one_word_of(known: Collection[str], received: Any, path: str) -> str:
    word = _text(received, path)
    check_word(word, known, path)
    return word


def _read_list(item_reader: _Reader, received: Any, path: str) -> list[Any]:
    """Read the items named 1, 2 and so on."""
    items = _as_fields(received, path)
    names = [str(number) for number in range(1, len(items) + 1)]
    return [item_reader(items.get(name), f"{path}.{name}") for name in names]


def _as_fields(received: Any, path: str) -> dict[str, Any]:
    if not isinstance(received, dict):
        raise WireError(f"`{path}` has a vector where a list belongs.")
    return received


def check_word(word: str, known: Collection[str], path: str) -> None:
    """Refuse a word that is not one of those `known`."""
    if word not in known:
        raise WireError(f"`{path}` is {word!r}, which is none of {list(known)}.")


def check_lengths(length: int, **vectors: Any) -> None:
    """Refuse vectors that do not have the `length` that other fields imply. None passes."""
    for name, vector in vectors.items():
        if vector is not None and len(vector) != length:
            raise WireError(f"`{name}` has the length {len(vector)}, and not {length}.")


def split_by_lengths(items: list[T], lengths: Ints) -> list[list[T]]:
    """Cut up lists that were sent end to end."""
    stops = lengths.cumsum()
    starts = stops - lengths
    return [items[start:stop] for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)]


def _array(received: Any, path: str, dtype_kinds: str, wanted: str) -> NDArray[Any]:
    if not isinstance(received, np.ndarray) or received.dtype.kind not in dtype_kinds:
        raise WireError(f"`{path}` must hold {wanted}.")
    return received


def _only(vector: Vector, path: str) -> Any:
    if len(vector) != 1:
        raise WireError(f"`{path}` must be one value, and not {len(vector)}.")
    return vector[0]


def _words(received: Any, path: str) -> list[str]:
    if not isinstance(received, list):
        raise WireError(f"`{path}` must hold text.")
    return received


def _text(received: Any, path: str) -> str:
    return str(_only(_words(received, path), path))


def _flag(received: Any, path: str) -> bool:
    return bool(_only(_array(received, path, "b", "TRUE or FALSE"), path))


def _numbers(received: Any, path: str) -> Floats:
    array = _array(received, path, "fi", "numbers")
    if array.dtype.kind == "f":
        return array
    return np.where(array == NA_INTEGER, np.nan, array)


def _number(received: Any, path: str) -> float:
    return float(_only(_numbers(received, path), path))


def _counts(received: Any, path: str) -> Ints:
    counts = _array(received, path, "i", "integers")
    if (counts < 0).any():
        raise WireError(f"`{path}` must hold no NA and no negative count.")
    return counts


def _count(received: Any, path: str) -> int:
    """Take a double too, since that is what a user's `1000` is in R."""
    number = _number(received, path)
    if not (number >= 0 and number.is_integer()):
        raise WireError(f"`{path}` must be a count, and not {number}.")
    return int(number)


def _positions(received: Any, path: str) -> Ints:
    from_one: Ints = _array(received, path, "i", "integers")
    if (from_one < 1).any():
        raise WireError(f"`{path}` must hold positions from 1, and no NA.")
    return from_one - 1


def _position(received: Any, path: str) -> int:
    return int(_only(_positions(received, path), path))


def _positions_or_none(received: Any, path: str) -> Ints:
    from_one = _array(received, path, "i", "integers")
    missing = from_one == NA_INTEGER
    return np.where(missing, -1, _positions(np.where(missing, 1, from_one), path))


Text: TypeAlias = Annotated[str, _text]
Words: TypeAlias = Annotated[list[str], _words]
Flag: TypeAlias = Annotated[bool, _flag]
Number: TypeAlias = Annotated[float, _number]
Numbers: TypeAlias = Annotated[Floats, _numbers]
Count: TypeAlias = Annotated[int, _count]
Counts: TypeAlias = Annotated[Ints, _counts]
# R counts nodes, rows and levels from 1, with NA for none. The core counts from 0, with -1.
Position: TypeAlias = Annotated[int, _position]
Positions: TypeAlias = Annotated[Ints, _positions]
PositionsOrNone: TypeAlias = Annotated[Ints, _positions_or_none]
