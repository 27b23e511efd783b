"""The results, whose attributes are the keys of the command's JSON."""

from __future__ import annotations

import functools
import math
import textwrap
import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Record(Mapping[str, Any]):
    """Named values, to be read as attributes or as in a dict.

    A number that does not exist, null in JSON, is NaN. A key that was left out is None.
    """

    _shown: tuple[str, ...] = ()

    def __init__(self, decoded: Mapping[str, Any], **more: object) -> None:
        hints = _hints(type(self))
        vars(self).update({key: None for key, hint in hints.items() if isinstance(hint, types.UnionType)})
        vars(self).update({key: _convert(value, hints.get(key)) for key, value in decoded.items()}, **more)

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __repr__(self) -> str:
        shown = [f"{key}={_brief(self[key])}" for key in self._shown or self if _is_given(self.get(key))]
        line = f"{type(self).__name__}({', '.join(shown)})"
        if len(line) <= 100:
            return line
        return f"{type(self).__name__}(\n" + textwrap.indent("".join(entry + ",\n" for entry in shown), "    ") + ")"


@functools.cache
def _hints(record: type[Record]) -> dict[str, Any]:
    return {key: hint for key, hint in get_type_hints(record).items() if not key.startswith("_")}


def _convert(value: Any, hint: Any) -> Any:
    """Give a value from JSON the type of its attribute."""
    if isinstance(hint, types.UnionType):
        hint = get_args(hint)[0]
    if hint is float:
        return math.nan if value is None else float(value)
    if value is None:
        return None
    if get_origin(hint) is dict:
        return {key: _convert(item, get_args(hint)[1]) for key, item in value.items()}
    if get_origin(hint) is list:
        return [_convert(item, get_args(hint)[0]) for item in value]
    if hint == Floats:
        return np.array(value, dtype=np.float64)
    return hint(value) if isinstance(hint, type) and issubclass(hint, Record) else value


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, (list, np.ndarray)) and len(value) == 0)


def _brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_brief(item)}" for key, item in value.items()) + "}"
    if isinstance(value, np.ndarray):
        return _brief(value.tolist()) if value.size <= 9 else f"<{value.dtype} array of shape {value.shape}>"
    if isinstance(value, list) and (len(value) > 9 or any(isinstance(item, Record) for item in value)):
        return f"<list of {len(value)}>"
    if isinstance(value, list):
        return "[" + ", ".join(map(_brief, value)) + "]"
    return repr(value)


class Progress(Record):
    """How far the work has come."""

    phase: str
    """One of "cheap levels", "local spaces", "coarse problem", "solve", "reference" and "blocks"."""
    done: int
    """The steps taken, such as subdomains or iterations."""
    total: int
    """The steps in all, or 0 if they are not known."""
    estimate: float
    """The error estimate, in the phase "solve"."""


class Method(Record):
    """The settings that were used, named like the keywords."""

    tol: float | None
    one_pass: bool
    paper: bool
    coarsen: int
    subdomains: list[int] | None
    overlap: int
    oversampling: int
    modes: int | None
    threshold: float | None
    eigen: str
    steklov: int | None
    workers: int
    ranks: int
    memory: int


class Seconds(Record):
    """Where the time went. discretise, coarsen, local and coarse are parts of setup."""

    read: float
    setup: float
    discretise: float
    coarsen: float
    local: float
    coarse: float
    solve: float
    write: float
    total: float


class LocalSpaces(Record):
    """Where the local spaces came from, and their sizes by subdomain."""

    computed: int
    loaded: int
    reused: int
    modes: list[int] | None
    n_widths: list[float] | None


class _Run(Record):
    seconds: Seconds
    peak_memory_bytes: int
    """The peak of the whole process, since it started."""
    files: list[str] | None
    warnings: list[str]


class _Sizes(Record):
    method: Method | None
    unknowns: int
    levels: list[int] | None
    """The unknowns on each level, from the finest."""
    subdomains: int
    coarse_dimension: int
    isolated_clusters: int
    local_spaces: LocalSpaces
    memory_bytes: dict[str, int]
    error_bound: float | None
    """This and the next three are for one pass only."""
    error_bound_is_rigorous: bool | None
    kappa: int | None
    kappa_star: int | None


class _Accuracy(Record):
    iterations: int
    converged: bool
    error_estimate: float
    """The relative energy error against the fine-scale solution, as estimated."""
    reference_error: float | None
    """The same error as measured, with reference=True."""


class Setup(_Sizes, _Run):
    """The outcome of the work that depends on the medium alone."""

    _shown: tuple[str, ...] = ("scheme", "unknowns", "levels", "subdomains", "coarse_dimension", "warnings")

    scheme: str


class Solution(Setup, _Accuracy):
    """The answer to one load, with the set-up that gave it.

    For a problem file with cases it has only the set-up, and their answers are in `cases`.
    """

    _shown = ("name", "u", "flux", "probes", "energy_norm", "iterations", "error_estimate", "cases", "warnings")

    u: Floats = None  # type: ignore[assignment]
    """u at the nodes, or in the cells with "fv": [z, y, x] on a grid. NaN in void; None with field=False."""
    cell_flux: Floats | None
    """The mean of −A∇u in each cell, with x, y and z on the last axis."""
    reference: Floats | None
    """The fine-scale solution, with reference=True."""
    flux: dict[str, float]
    """∫ n·A∇u by part of the boundary, and by name of fixed cells: positive where the flow enters."""
    probes: Floats
    energy_norm: float
    name: str | None
    cases: list[Solution] | None


class UpscaleSolve(_Sizes, _Accuracy):
    """One of the solves behind an `Upscaled`."""

    _shown = ("unknowns", "levels", "iterations", "converged", "error_estimate")


class Spread(Record):
    """How the values of the blocks vary."""

    min: float
    median: float
    mean: float
    max: float
    variation: float
    """The standard deviation over the mean."""
    closed: int
    """The blocks that let nothing through."""


class Coarse(Record):
    """The coarse model that the blocks make. Its arrays are indexed [z, y, x]."""

    _shown = ("cells", "effective", "ratio")

    cells: list[int]
    edges: list[list[int]]
    """The fine cells at which blocks begin and end, along x, y and z."""
    porosity: Floats
    tensor: dict[str, Floats] | None
    """By scheme, with the components on the last axis in Voigt's order."""
    effective: dict[str, dict[str, float]]
    ratio: dict[str, dict[str, float]]
    """The effective value over that of the fine model."""
    spread: dict[str, dict[str, Spread]]
    seconds: float

    def _arrange(self, values: Floats) -> Floats:
        """Shape a list with an entry for each block."""
        return values.reshape(*self.cells[::-1], *values.shape[1:])


class Upscaled(_Run):
    """The effective conductivity of a sample. Values are by scheme and axis, as in effective["fv"]["z"]."""

    _shown = ("cells", "porosity", "effective", "tensor", "tortuosity", "is_bracket", "blocks", "coarse", "warnings")

    effective: dict[str, dict[str, float]]
    is_bracket: bool
    """Whether the true value is promised to lie between "fv" and "fem"."""
    porosity: float
    """The fraction that is not void."""
    tortuosity: dict[str, dict[str, float]] | None
    """The formation factor times the porosity. Both are for one conducting phase, and NaN if nothing gets through."""
    formation_factor: dict[str, dict[str, float]] | None
    tensor: dict[str, Floats] | None
    """A matrix by scheme, with linear or periodic sides."""
    blocks: dict[str, dict[str, Floats]] | None
    """The value of each block, indexed [z, y, x]."""
    coarse: Coarse | None
    cells: list[int]
    crop: list[list[int]] | None
    sides: str
    refine: int
    method: Method
    levels: list[int] | None
    solves: dict[str, dict[str, UpscaleSolve]]

    def __init__(self, decoded: Mapping[str, Any]) -> None:
        super().__init__(decoded)
        if self.coarse and self.blocks:
            self.coarse.porosity = self.coarse._arrange(self.coarse.porosity)
            for arrays in *self.blocks.values(), self.coarse.tensor or {}:
                arrays.update({key: self.coarse._arrange(values) for key, values in arrays.items()})


@dataclass(frozen=True, eq=False, repr=False)
class Field:
    """The content of a field file."""

    values: NDArray[Any]
    spacing: list[float | list[float]] | None
    """The cell width along x, y and z, or a list where the widths differ; None if the file has none."""

    def __repr__(self) -> str:
        return f"Field(values={_brief(self.values)}, spacing={_brief(self.spacing)})"
