"""Upscaling and reading fields."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arrays import Arrays, FilePath
from ._errors import InvalidArgument
from ._library import Callback, Reply, call
from ._results import Field, Upscaled
from ._spelling import Contacts, Phases, Setting, Values, document, entries, flag, items, pair, span


def upscale(
    field: ArrayLike | FilePath,
    phases: Phases | None = None,
    *,
    axis: str | Sequence[str] | None = None,
    scheme: str | None = None,
    sides: str | None = None,
    spacing: float | Sequence[float] | None = None,
    contact: Contacts | None = None,
    contacts: Contacts | None = None,
    outside: float | str | Sequence[Values] | None = None,
    crop: str | Sequence[tuple[int | None, int | None] | None] | None = None,
    blocks: Sequence[int] | None = None,
    refine: int | None = None,
    cells: Sequence[int] | None = None,
    dtype: DTypeLike | None = None,
    progress: Callback | None = None,
    **method: Setting,
) -> Upscaled:
    """Return the effective conductivity of a field, and an image's porosity and tortuosity.

    Args:
        field: An array indexed [z, y, x] or [y, x], or the path of a field file. Floating-point
            values are coefficients, with any components on a last axis. Integers and booleans
            are labels, which need phases.
        phases: The coefficient of each value or range of values, as in {0: 1.0}, {"0:89": 1.0}
            or {2: (1, 1, 0.1)} for a diagonal tensor. A symmetric one is (xx, yy, xy) in 2D and
            (xx, yy, zz, yz, xz, xy) in 3D. Values not named are void.
        axis: The direction of the flow: "x", "y" or "z", or a list. Default: all.
        scheme: "fv" for the lower bound, "fem" for the upper, or "both", the default.
        sides: "sealed", the default; or "linear" or "periodic", which give the full tensor.
        spacing: The cell widths (dx, dy, dz), or one for all. Default: the file's, or 1.
        contact: Resistances between phases, as in {(1, 2): 0.5}.
        contacts: The same, under its name in problem files and `Solver`.
        outside: What is not part of the sample: a value, a range such as "200:255", or a list of them.
        crop: The cells (low, high) to keep along x, y and z, from 0, with high left out.
        blocks: Cut the field into (nx, ny, nz) blocks, and upscale each.
        refine: Split each cell so many ways along each axis.
        cells: (nx, ny, nz), where the file or the array leaves it open.
        dtype: The sample type of a raw file.
        progress: Called with a `Progress`, on this thread. An exception from it stops the work.
        **method: The command's method flags with _ for -, such as tol, workers, memory and out.

    Raises:
        ValueError: The input is bad.
        MemoryError: The run does not fit in the memory.
        ConvergenceError: The tolerance was missed.
    """
    arrays, resistances = Arrays(), [*entries("contact", contact), *entries("contacts", contacts)]
    sample = {
        "path": arrays.lend("field", field, cells),
        "phase": [f"{span('phases', key)}={flag('phases', a)}" for key, a in entries("phases", phases)],
        "contact": [f"{'/'.join(pair('contact', key))}={flag('contact', r)}" for key, r in resistances],
        "outside": [span("outside", value) for value in items(outside)],
        "crop": _crop(crop),
        "axis": [flag("axis", axis)],
        "scheme": flag("scheme", scheme),
        "sides": flag("sides", sides),
        "spacing": flag("spacing", spacing),
        "blocks": flag("blocks", blocks),
        "refine": flag("refine", refine),
        "cells": flag("cells", cells),
        "dtype": sample_type(dtype) or "",
    }
    request = {"do": "upscale", "sample": sample, "method": document({"method": method})}
    return call(request, lambda reply: Upscaled(reply.result), arrays, progress)


def _crop(crop: object) -> str:
    if any(isinstance(item, slice) for item in items(crop)):
        raise InvalidArgument("crop: expected (low, high) for each of x, y and z; slices are for the array itself")
    return ",".join(":" if item is None else span("crop", item) for item in items(crop))


def sample_type(dtype: DTypeLike | None) -> str | None:
    """Spell the type of a raw file, which is given as for the command or as for NumPy."""
    return dtype if dtype is None or isinstance(dtype, str) else np.dtype(dtype).str


def read(path: FilePath, *, cells: Sequence[int] | None = None, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """Return the values of any field file that msgfem reads, indexed [z, y, x].

    Labels come as integers, and coefficients as float64 with any components on a last axis.

    Args:
        path: A file or a folder of slices. "file.h5:name" picks one of several arrays.
        cells: (nx, ny, nz), if the file does not tell.
        dtype: The sample type of a raw file.
    """
    return read_field(path, cells=cells, dtype=dtype).values


def read_field(path: FilePath, *, cells: Sequence[int] | None = None, dtype: DTypeLike | None = None) -> Field:
    """Return what `read` does, together with the file's cell widths."""
    def build(reply: Reply) -> Field:
        widths = reply.result["widths"]
        spacing = widths and [float(along[0]) if len(set(along)) == 1 else list(map(float, along)) for along in widths]
        return Field(reply.arrays[0]["values"], spacing)

    sample = {"path": flag("path", path), "cells": flag("cells", cells), "dtype": sample_type(dtype) or ""}
    return call({"do": "read", "sample": sample}, build)
