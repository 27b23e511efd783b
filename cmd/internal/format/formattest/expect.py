"""Lets a script that writes files say what each must be read as."""

from __future__ import annotations

import itertools
import json
import runpy
import sys
from collections.abc import Sequence

MISSING_TOOL = 77

try:
    import numpy as np
except ImportError:
    sys.exit(MISSING_TOOL)

INTEGERS = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"]
TYPES = INTEGERS + ["f4", "f8"]
# No two axes are alike, so that a swap shows.
SHAPE = (3, 4, 5)
SPACING = (0.5, 0.25, 2.0)

cases: list[dict[str, object]] = []
seeds = itertools.count()


def sample(dtype: str, shape: Sequence[int] = SHAPE) -> np.ndarray:
    """Returns random values that use every byte of an integer type, and that text keeps exactly."""
    random, kind = np.random.default_rng(next(seeds)), np.dtype(dtype)
    if kind.kind == "b":
        return random.random(shape) < 0.5
    if kind.kind == "f":
        return (random.integers(1, 2000, shape) / 8).astype(kind)
    limits = np.iinfo(kind)
    return random.integers(max(limits.min, -2**50), min(limits.max, 2**50), shape).astype(kind)


def tensors(dim: int, shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """Returns symmetric matrices, and their entries in Voigt's order."""
    half = sample("f8", (*shape, dim, dim))
    matrices = half + np.swapaxes(half, -1, -2)
    return matrices, entries(matrices, "xx yy xy" if dim == 2 else "xx yy zz yz xz xy")


def entries(matrices: np.ndarray, order: str) -> np.ndarray:
    return np.stack([matrices[..., "xyz".index(i), "xyz".index(j)] for i, j in order.split()], axis=-1)


def field(file: str, values: np.ndarray, spacing: Sequence[float | Sequence[float]] = (), *,
          name: str = "", components: int = 1, warning: str = "", seed: bool = False) -> None:
    """Expects values, indexed [z, y, x], with a width or a list of them for each of x, y and z."""
    cells = (values.shape if components == 1 else values.shape[:-1])[::-1]
    integer = values.dtype.kind != "f"
    compact = integer and components == 1 and values.itemsize <= 2
    cases.append({
        "File": file, "Name": name, "Cells": cells if len(cells) > 1 else None, "Components": components,
        "Values": values.astype(float).ravel().tolist(),
        "Widths": [np.broadcast_to(widths, n).tolist() for widths, n in zip(spacing, cells)],
        "Integer": integer, "CellBytes": values.itemsize if compact else 8 * components,
        "Warning": warning, "Seed": seed,
    })


def error(file: str, message: str, *, name: str = "") -> None:
    cases.append({"File": file, "Name": name, "Error": message})


def run(script: str) -> None:
    try:
        runpy.run_path(script)
    except ModuleNotFoundError as missing:
        print(missing, file=sys.stderr)
        sys.exit(MISSING_TOOL)
    print(json.dumps(cases))
