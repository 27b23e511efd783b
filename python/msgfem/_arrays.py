"""Lending NumPy arrays to the library."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidArgument
from ._spelling import counts

FilePath = str | os.PathLike[str]


class Arrays:
    """The arrays of one request, which names them where it would name files."""

    def __init__(self) -> None:
        self.buffers: list[NDArray[Any]] = []
        self.descriptions: list[dict[str, object]] = []

    @property
    def has_floats(self) -> bool:
        return not all(description["labels"] for description in self.descriptions)

    def lend(self, keyword: str, values: ArrayLike | FilePath, cells: object = None, on_mesh: bool = False) -> str:
        """Return the name of an array, or a path as it is."""
        if isinstance(values, (str, os.PathLike)):
            if not os.fspath(values):
                raise ValueError(f"{keyword}: the file name is empty")
            return os.fsdecode(values)
        given = _real(keyword, values)
        array = np.require(given, _held_type(given), ["C", "A"]) if given.ndim else given.astype(np.float64)
        name = f"<{keyword} {len(self.buffers) + 1}>" if self.buffers else f"<{keyword}>"
        self.buffers.append(array)
        self.descriptions.append({
            "name": name, "dtype": array.dtype.str, "shape": array.shape, "labels": given.dtype.kind != "f",
            "cells": array.shape[:1] if on_mesh else counts(cells),
        })
        return name


def _real(keyword: str, values: ArrayLike) -> NDArray[Any]:
    if isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise ValueError(f"{keyword}: the array has masked cells; give them a value, as with .filled(0)")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        found = array.dtype if array.ndim else repr(values)
        raise InvalidArgument(f"{keyword}: expected a path, or an array of real numbers or booleans, not {found}")
    return array


def _held_type(array: NDArray[Any]) -> np.dtype[Any]:
    """Return the smallest type that holds the values, of those that the library reads in place."""
    if array.dtype.kind == "f" or array.size == 0:
        return np.dtype(np.float64)
    if array.dtype.itemsize <= 2:
        return array.dtype.newbyteorder("=")
    low, high = int(array.min()), int(array.max())
    for narrow in map(np.dtype, ("uint8", "int8", "uint16", "int16")):
        if np.iinfo(narrow).min <= low and high <= np.iinfo(narrow).max:
            return narrow
    return np.dtype(np.float64)
