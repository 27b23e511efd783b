"""Solving problems, from keywords or from files."""

from __future__ import annotations

import copy
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import Arrays, FilePath
from ._errors import InvalidArgument
from ._fields import sample_type
from ._library import Callback, Reply, call, is_usable, numbers
from ._results import Setup, Solution
from ._spelling import Contacts, Phases, Setting, document, entries, flag, is_list, pair

T = TypeVar("T")
# A table of a problem file.
Table = Mapping[Any, Any]
Paths = FilePath | Sequence[FilePath]


def solve(path: FilePath, *, field: bool = True, cell_flux: bool = False, progress: Callback | None = None,
          **method: Setting) -> Solution:
    """Solve a problem file, as the command does.

    If the file has cases, their solutions are in the result's `cases`.

    Args:
        path: The problem file.
        field, cell_flux: As for `Solver.solve`.
        progress: As for `Solver`.
        **method: The command's method flags with _ for -, which win over the file's.
    """
    def build(reply: Reply) -> Solution:
        if "cases" in reply.result:
            return Solution(reply.result, cases=_solutions(reply))
        return _solutions(reply)[0]

    request = {"do": "solve_file", "path": flag("path", path), "method": document({"method": method}),
               "field": bool(field), "cell_flux": bool(cell_flux)}
    return call(request, build, progress=progress)


class Solver:
    """A medium and its kinds of boundary condition, prepared for many loads.

    Close it, or use it in a `with` statement, to free its memory. Threads may share it, and
    take turns. Keywords that hold a dict take what that table of a problem file takes.

    Args:
        coefficient: An array indexed [z, y, x] or [y, x], with any components on a last axis;
            the path of a field file; a number; or the [coefficient] table, as in
            {"value": "1 + x"} or {"regions": {"core": 10, "default": 1}}.
        phases: The coefficients of an image's labels, as for `upscale`.
        contacts: Resistances between phases or regions, as in {(1, 2): 0.5}.
        spacing: The cell widths (dx, dy, dz), or one for all. A list in place of one of them
            gives the width of each cell along that axis. Default: the file's, or 1.
        size: The lengths of the box, in place of spacing.
        cells: (nx, ny, nz), where the coefficient leaves it open.
        scheme: "fem", with u at the nodes, or "fv", with u in the cells. Default: "fem", unless
            contacts or a reservoir grid need "fv".
        mesh: The path of a Gmsh mesh, in place of a grid.
        boundary: The condition on each part, such as "xmin" or "default": "dirichlet", "neumann",
            "periodic", or a dict such as {"robin": 10, "ambient": 20}. Default: no flux.
        fixed: Named cells held at a value, as in {"well": {"where": "hypot(x, y) < 1", "value": 1}}.
        dtype: The sample type of a raw file.
        loads: How many loads you expect to solve. More justify a dearer set-up.
        progress: Called with a `Progress` during this and every later call, on the caller's
            thread. An exception from it stops that call.
        **method: The command's method flags with _ for -, such as tol, workers and memory.

    Raises:
        ValueError: The input is bad.
        MemoryError: The problem does not fit in the memory.
    """

    info: Setup
    """The sizes and the settings of the latest set-up."""

    def __init__(
        self,
        coefficient: ArrayLike | FilePath | Table,
        phases: Phases | None = None,
        *,
        contacts: Contacts | Sequence[Table] | None = None,
        spacing: float | Sequence[ArrayLike] | None = None,
        size: float | Sequence[float] | None = None,
        cells: Sequence[int] | None = None,
        scheme: str | None = None,
        mesh: FilePath | None = None,
        boundary: Table | None = None,
        fixed: Table | None = None,
        dtype: DTypeLike | None = None,
        loads: int = 1,
        progress: Callback | None = None,
        **method: Setting,
    ) -> None:
        arrays = Arrays()
        grid = {"cells": cells, "spacing": spacing, "size": size, "scheme": scheme}
        table = _with_phases(_coefficient(arrays, coefficient, cells, mesh is not None), phases)
        self._phases, self._had_floats = copy.deepcopy(table["phases"]), arrays.has_floats
        text = document({
            "grid": grid if mesh is None or any(value is not None for value in grid.values()) else None,
            "mesh": None if mesh is None else {"file": mesh},
            "coefficient": {"contacts": _contacts(contacts), "dtype": sample_type(dtype), **table},
            "boundary": {part: _condition(part, kind) for part, kind in entries("boundary", boundary)},
            "fixed": fixed,
        })
        self._prepare({"text": text}, arrays, loads, progress, method)

    @classmethod
    def from_file(cls, path: FilePath, *, loads: int = 1, progress: Callback | None = None,
                  **method: Setting) -> Solver:
        """Prepare the problem in a file. Each load then takes from the file whatever it does not replace.

        The file's own cases and output files are left to `msgfem.solve`.
        """
        solver = cls.__new__(cls)
        solver._phases, solver._had_floats = None, False
        solver._prepare({"path": flag("path", path)}, Arrays(), loads, progress, method)
        return solver

    def _prepare(self, problem: Mapping[str, str], arrays: Arrays, loads: int, progress: Callback | None,
                 method: Mapping[str, Setting]) -> None:
        if not isinstance(loads, (int, np.integer)) or not 0 < loads < 2**31:
            raise InvalidArgument(f"loads: expected a positive whole number, not {loads!r}")
        if method.get("out") is not None:
            raise InvalidArgument("out: this is a keyword of solve")
        self._number, self._progress = next(numbers), progress
        self._callers: set[int] = set()
        self._finalizer = weakref.finalize(self, _close, self._number)
        self._finalizer.atexit = False
        request = {"do": "prepare", **problem, "loads": int(loads), "method": document({"method": method})}
        try:
            self.info = self._call(request, lambda reply: Setup(reply.result), arrays)
        except BaseException:
            self._finalizer.detach()
            _close(self._number, wait=False)
            raise

    def solve(
        self,
        source: ArrayLike | FilePath | Table | None = None,
        *,
        boundary: Table | None = None,
        fixed: Table | None = None,
        points: Iterable[tuple[Sequence[float], float] | Table] | None = None,
        probes: ArrayLike | None = None,
        field: bool = True,
        cell_flux: bool = False,
        out: Paths | None = None,
    ) -> Solution:
        """Solve for one load. Data left out are zero, or as they were given to the Solver.

        Args:
            source: f as a number, a formula, an array with a value for each cell, a
                pathlib.Path, or the [source] table, as in {"phases": {2: 1e3}}.
            boundary: A number or a formula for each part: u, the inflow n·A∇u or the ambient
                value, by the part's kind. "gradient" is the mean one across periodic sides.
            fixed: New values for the named cells that are held.
            points: Point sources, each as ((x, y, z), rate).
            probes: Points (x, y, z) at which to report u.
            field: Whether to return u. Without it a solve takes less time and memory.
            cell_flux: Whether to return the mean of −A∇u in each cell.
            out: A file to write, or a list: .vti, .vtr, .vtu, .npy or .png.

        Raises:
            ValueError: The load is bad, or the solver is closed.
            ConvergenceError: The tolerance was missed.
        """
        load = {"source": source, "boundary": boundary, "fixed": fixed, "points": points, "probes": probes}
        return self._solve([load], lambda reply: _solutions(reply)[0], field, cell_flux, out)

    def solve_all(self, loads: Iterable[Mapping[str, Any]], *, field: bool = True, cell_flux: bool = False,
                  out: Paths | None = None) -> list[Solution]:
        """Solve several loads together, which is faster than one by one.

        Each is a dict of the keywords of `solve`, from source to probes. With several, they are
        named case-1, case-2 and so on, and out="u.vti" writes u-case-1.vti for the first.
        """
        loads = list(loads)
        return self._solve(loads, _solutions, field, cell_flux, out) if loads else []

    def _solve(self, loads: Sequence[Mapping[str, Any]], build: Callable[[Reply], T], field: bool,
               cell_flux: bool, out: Paths | None) -> T:
        arrays = Arrays()
        request = {"do": "solve", "cases": [_case(arrays, load) for load in loads],
                   "field": bool(field), "cell_flux": bool(cell_flux), "method": document({"method": {"out": out}})}
        return self._call(request, build, arrays)

    def update(self, coefficient: ArrayLike | FilePath | Table, phases: Phases | None = None) -> None:
        """Change the coefficient, and keep the local spaces wherever it is as before.

        The arguments are those of `Solver`. Labels and files keep the phases last given, and so
        does a floating-point image that follows one; phases={} is none. The grid, the contacts
        and the fixed cells stay. After an error the solver is as it was, but after Ctrl-C it may
        have either coefficient.
        """
        arrays = Arrays()
        table = _coefficient(arrays, coefficient)
        if phases is None and "file" in table and (self._had_floats or not arrays.has_floats):
            phases = self._phases
        table = _with_phases(table, phases)
        self.info = self._call({"do": "update", "text": document(table)}, lambda reply: Setup(reply.result), arrays)
        self._phases, self._had_floats = copy.deepcopy(table["phases"]), arrays.has_floats

    def close(self) -> None:
        """Free the solver's memory, once a solve on another thread has ended. Closing again does nothing."""
        self._refuse_callbacks()
        self._finalizer()

    @property
    def closed(self) -> bool:
        """Whether the solver has been closed."""
        return not self._finalizer.alive

    def _call(self, request: Mapping[str, object], build: Callable[[Reply], T], arrays: Arrays) -> T:
        self._refuse_callbacks()
        try:
            self._callers.add(threading.get_ident())
            return call({**request, "solver": self._number}, build, arrays, self._progress)
        finally:
            self._callers.discard(threading.get_ident())

    def _refuse_callbacks(self) -> None:
        if threading.get_ident() in self._callers:
            raise RuntimeError("a solver cannot be used from its own progress callback")

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver cannot be copied or sent to another process; prepare one there")

    def __repr__(self) -> str:
        if self.closed or not hasattr(self, "info"):
            return f"<msgfem.Solver, {'closed' if self.closed else 'being prepared'}>"
        return f"<msgfem.Solver of {self.info.unknowns:,} unknowns ({self.info.scheme})>"


def _close(number: int, wait: bool = True) -> None:
    if is_usable():  # in a forked process, the solver is the parent's
        call({"do": "close", "solver": number}, lambda reply: None, wait=wait)


def _is_field(value: Any) -> bool:
    """Tell an array or a path from a number."""
    return isinstance(value, (str, os.PathLike)) or np.ndim(value) > 0


def _coefficient(arrays: Arrays, coefficient: Any, cells: object = None, on_mesh: bool = False) -> dict[str, Any]:
    if isinstance(coefficient, Mapping):
        table = dict(coefficient)
    else:
        table = {"file" if _is_field(coefficient) else "value": coefficient}
    if "file" in table:
        table["file"] = arrays.lend("coefficient", table["file"], cells, on_mesh)
    return table


def _with_phases(table: Table, phases: Phases | None) -> dict[str, Any]:
    return {**table, "phases": dict(entries("phases", table.get("phases", phases))) or None}


def _contacts(contacts: object) -> object:
    if not isinstance(contacts, Mapping):
        return contacts
    return [{"between": pair("contacts", key), "resistance": resistance} for key, resistance in contacts.items()]


def _condition(part: str, kind: object) -> object:
    if not isinstance(kind, str):
        return kind
    conditions = {"dirichlet": {"dirichlet": 0}, "neumann": {"neumann": 0}, "periodic": {"periodic": True}}
    if kind not in conditions:
        raise ValueError(f'boundary.{part}: expected "dirichlet", "neumann", "periodic" or a dict such as '
                         f'{{"robin": 10, "ambient": 20}}, not {kind!r}')
    return conditions[kind]


def _case(arrays: Arrays, load: Mapping[str, Any]) -> str:
    """Spell a load as a [[case]] table."""
    case = dict(entries("loads", load))
    source, points = case.pop("source", None), case.pop("points", None)
    if source is None or isinstance(source, Mapping):
        table = dict(source or {})
    else:
        table = {"file" if _is_field(source) and not isinstance(source, str) else "value": source}
    if "file" in table:
        table["file"] = arrays.lend("source", table["file"])
    if points is not None:
        table["points"] = [_point(point) for point in points]
    return document({**case, "source": None if source is None and points is None else table})


def _point(point: Any) -> object:
    if isinstance(point, Mapping):
        return point
    if not is_list(point) or len(point) != 2 or not is_list(point[0]):
        raise InvalidArgument(f"points: expected ((x, y, z), rate) for each, not {point!r}")
    return {"at": point[0], "rate": point[1]}


def _solutions(reply: Reply) -> list[Solution]:
    """Return a solution for each case, each with the keys that all share."""
    shared = {key: value for key, value in reply.result.items() if key != "cases"}
    return [Solution(shared | case, **reply.arrays.get(i, {})) for i, case in enumerate(reply.result.get("cases", [{}]))]
