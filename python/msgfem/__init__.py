"""Solve -div(A grad u) = f for rough coefficients of high contrast.

`upscale` gives the effective conductivity and the tortuosity of an image:

    result = msgfem.upscale(image, phases={0: 1.0}, axis="z", scheme="fv")
    result.effective["fv"]["z"], result.tortuosity["fv"]["z"], result.porosity

A `Solver` prepares a medium once, and then solves many loads on it:

    sides = {"xmin": "dirichlet", "xmax": "dirichlet"}
    with msgfem.Solver(k, spacing=0.01, boundary=sides) as solver:
        solution = solver.solve(boundary={"xmin": 1.0}, source=f)
        solution.u, solution.flux["xmin"]

`solve` solves a problem file, and `read` reads a field file into NumPy.

Arrays are indexed [z, y, x]; lists in keywords are in x, y, z order. Keywords
are named like the command's flags and the keys of problem files, and attributes
like the keys of its JSON. Bad input raises ValueError.
"""

from ._errors import ConvergenceError, MsgfemWarning
from ._fields import read, read_field, upscale
from ._results import Field, Progress, Setup, Solution, Upscaled
from ._solver import Solver, solve
from ._version import __version__

__all__ = [
    "ConvergenceError", "Field", "MsgfemWarning", "Progress", "Setup", "Solution", "Solver", "Upscaled",
    "__version__", "read", "read_field", "solve", "upscale",
]
