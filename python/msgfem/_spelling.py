"""Keywords, spelled as flags and as problem files. The library judges what they say."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InvalidArgument

# A value of an image, or a range of values with both its ends: (0, 89) or "0:89".
Values = float | str | tuple[float | None, float | None]
Phases = Mapping[Any, ArrayLike]
Contacts = Mapping[Any, float]
Setting = float | str | os.PathLike[str] | Sequence[int | str | os.PathLike[str]] | None


def is_list(value: object) -> bool:
    return isinstance(value, (list, tuple, range)) or isinstance(value, np.ndarray) and value.ndim > 0


def items(value: Any) -> list[Any]:
    """Return the items of a list, or a single value as one item."""
    return list(value) if is_list(value) else [] if value is None else [value]


def _plain(value: object) -> object:
    """Return a NumPy scalar or a path as Python's own number or text."""
    if isinstance(value, (np.generic, np.ndarray)) and value.ndim == 0:
        value = value.item()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, numbers.Real) and not isinstance(value, int):
        return float(value)
    return value


def word(keyword: str, value: object) -> str:
    """Spell a number or a text as in a flag. True is 1, as in a boolean image."""
    value = _plain(value)
    if not isinstance(value, (int, float, str)):
        raise InvalidArgument(f"{keyword}: expected a number or a text, not {value!r}")
    return str(int(value) if isinstance(value, bool) else value)


def flag(keyword: str, value: object) -> str:
    """Spell a value, or a list with commas between. None is empty, which is a flag left out."""
    spelled = ",".join(word(keyword, item) for item in items(value))
    if not spelled and value is not None:
        raise ValueError(f"{keyword}: the value is empty")
    return spelled


def span(keyword: str, value: object) -> str:
    """Spell a value, or a pair as a range in which None is an open end."""
    if not is_list(value):
        return word(keyword, value)
    return ":".join("" if end is None else word(keyword, end) for end in items(value))


def counts(value: object) -> list[int] | None:
    """Return a list of whole numbers, or None for anything else."""
    words = flag("cells", value).split(",")
    return [int(w) for w in words] if all(w.strip().isdecimal() and len(w) < 10 for w in words) else None


def entries(keyword: str, table: object) -> Iterable[tuple[Any, Any]]:
    if table is not None and not isinstance(table, Mapping):
        raise InvalidArgument(f"{keyword}: expected a dict, not {table!r}")
    return table.items() if table else ()


def pair(keyword: str, key: object) -> list[str]:
    """Return the two sides of a contact, given as (1, 2) or "1/2"."""
    return list(key.split("/")) if isinstance(key, str) else [span(keyword, side) for side in items(key)]


def document(tables: Mapping[str, object]) -> str:
    """Spell tables in TOML. Entries that are None are left out, at any depth."""
    return "".join(line + "\n" for line in _assignments("", tables))


def _assignments(keyword: str, table: Mapping[Any, object]) -> list[str]:
    spelled = [(span(keyword, key), value) for key, value in table.items() if value is not None]
    return [f"{_quoted(key)} = {_toml(key, value)}" for key, value in spelled]


def _toml(keyword: str, value: object) -> str:
    value = _plain(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_assignments(keyword, value)) + "}"
    if is_list(value):
        return "[" + ", ".join(_toml(keyword, item) for item in items(value)) + "]"
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    return word(keyword, value)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
