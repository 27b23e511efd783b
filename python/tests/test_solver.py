"""Solver and solve, against exact solutions and against the command."""

import copy
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import ENDS, assert_same, command
from numpy.testing import assert_allclose

import msgfem

# The unit square as two triangles, with a boundary part on x = 0 and on x = 1.
MESH = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n3\n1 1 "left"\n1 2 "right"\n2 3 "plate"\n$EndPhysicalNames
$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes
$Elements\n4\n1 1 2 1 1 4 1\n2 1 2 2 2 2 3\n3 2 2 3 3 1 2 3\n4 2 2 3 3 1 3 4\n$EndElements
"""

PROBLEM = """
grid = { cells = [12, 8], size = [1, 1] }
coefficient = { random = { cells = [4, 4], sigma = 1 } }
source = { value = "x*y" }
boundary = { xmin = { dirichlet = 1 }, ymax = { neumann = 2 } }
output = { probes = [[0.5, 0.5]] }
method = { one_pass = true, subdomains = [2, 1] }
"""


def test_parabola_with_each_kind_of_source() -> None:
    # −2u″ = 4 on (0, 1), with u = 1 and 0 at the ends; elements are exact at the nodes.
    x = np.linspace(0, 1, 11)
    np.save("f.npy", np.full((3, 4, 10), 4.0))
    with msgfem.Solver(np.full((3, 4, 10), 2.0), spacing=0.1, boundary=ENDS, tol=1e-10) as solver:
        for source in 4, "2 + 2", np.full((3, 4, 10), 4), np.full(120, 4.0), Path("f.npy"), {"value": 4}:
            solution = solver.solve(boundary={"xmin": 1.0}, source=source, probes=np.array([[0.5, 0, 0]]), cell_flux=True)
            assert_allclose(solution.u, np.broadcast_to(1 - x * x, (4, 5, 11)), atol=1e-8)
            assert_allclose([solution.flux["xmin"], solution.flux["xmax"]], [0, -4 * 0.12], atol=1e-8)
            assert_allclose(solution.probes, [0.75])
            assert_allclose(solution.cell_flux[2, 3, 7], [4 * 0.75, 0, 0], atol=1e-7)
        assert solver.solve(field=False).u is None


def test_volumes_match_a_dense_solve() -> None:
    rng = np.random.default_rng(3)
    k, f = np.exp(rng.standard_normal((4, 7))), rng.standard_normal((4, 7))
    index, matrix = np.arange(k.size).reshape(k.shape), np.zeros((k.size, k.size))
    for low, high in (index[:, :-1], index[:, 1:]), (index[:-1], index[1:]):
        for i, j in zip(low.flat, high.flat):
            matrix[np.ix_([i, j], [i, j])] += 2 / (1 / k.flat[i] + 1 / k.flat[j]) * np.array([[1, -1], [-1, 1]])
    matrix[index[0], index[0]] += 2 * k[0]
    with msgfem.Solver(np.asfortranarray(k), scheme="fv", boundary={"ymin": "dirichlet"}, tol=1e-10, reference=True) as solver:
        solution = solver.solve(np.asfortranarray(f))
    for u in solution.u, solution.reference:
        assert_allclose(u.ravel(), np.linalg.solve(matrix, f.ravel()), atol=1e-8)


def test_robin_contacts_and_fixed_cells_are_resistances_in_series() -> None:
    keywords: dict[str, Any] = {
        "phases": {1: 1, 2: 4}, "contacts": {(1, 2): 3}, "scheme": "fv", "boundary": {"xmax": {"robin": 0.5, "ambient": 1}},
        "fixed": {"heater": {"box": [1, 1, 1, 1], "value": 8}},
    }
    with msgfem.Solver(np.array([[1, 1, 2, 2]]), **keywords) as solver:
        resistance = 1.5 + 3 + 0.5 + 2
        assert solver.solve().flux["heater"] == pytest.approx(7 / resistance)
        assert solver.solve(boundary={"xmax": 3}, fixed={"heater": 4}).flux["xmax"] == pytest.approx(-1 / resistance)
        solver.update(np.array([[1, 2, 2, 2]]))
        assert solver.solve().flux["heater"] == pytest.approx(7 / (0.5 + 3 + 0.75 + 2))


def test_periodic_sides_and_formulas() -> None:
    with msgfem.Solver({"value": "x < 0.5 ? 1 : 3"}, cells=(4, 4), size=1, boundary={"default": "periodic"}) as solver:
        assert solver.solve(boundary={"gradient": (1, 0)}).energy_norm ** 2 == pytest.approx(1.5)


def test_a_mesh_takes_regions_or_an_array() -> None:
    Path("square.msh").write_text(MESH)
    for coefficient in 3, {"regions": {"plate": 3}}, [3.0, 3.0], np.array([[3.0, 1], [3, 1]]):
        with msgfem.Solver(coefficient, mesh="square.msh", boundary={"left": "dirichlet", 2: "dirichlet"}) as solver:
            solution = solver.solve(boundary={1: 1})
        assert solution.flux["left"] == pytest.approx(3) and sorted(solution.u) == [0, 0, 1, 1]


def test_loads_together_agree_with_loads_alone() -> None:
    k = np.exp(np.random.default_rng(1).standard_normal((20, 30)))
    loads: list[dict[str, Any]] = [
        {"points": [((7, 9), 2.0)]}, {"source": k}, {"source": -k, "points": [{"at": [3, 3], "rate": 1}]},
        {"boundary": {"xmax": "y"}, "probes": [(30, 5)]},
    ]
    with msgfem.Solver(k, boundary=ENDS, loads=4, tol=1e-10) as solver:
        together = solver.solve_all(iter(loads), out="u.npy")
        for load, solution in zip(loads, together, strict=True):
            assert_allclose(solution.u, solver.solve(**load).u, atol=1e-6)
            assert np.array_equal(np.load(f"u-{solution.name}.npy"), solution.u)
        assert sum(together[0].flux.values()) == pytest.approx(-2) and together[3].probes == pytest.approx([5])
        assert solver.solve_all([]) == [] and len(solver.solve_all(loads[:1])) == 1
        with pytest.raises(ValueError, match='case-2.*sauce.*nearest is "source"'):
            solver.solve_all([{}, {"sauce": 1}])


def test_update_keeps_the_local_spaces_of_what_is_unchanged() -> None:
    k = np.exp(np.random.default_rng(1).standard_normal((60, 60)))
    settings: dict[str, Any] = {"boundary": ENDS, "subdomains": (4, 4), "oversampling": 2, "tol": 1e-9}
    with msgfem.Solver(k, **settings) as solver:
        k[:3, :3] = 1e3
        solver.update(k)
        assert solver.info.local_spaces.computed == 1
        for bad in -k, k[1:], k.astype(int):
            with pytest.raises(ValueError):
                solver.update(bad)
        with msgfem.Solver(k, **settings) as fresh:
            assert_allclose(solver.solve(1).u, fresh.solve(1).u, rtol=1e-6)


def test_update_keeps_or_replaces_phases() -> None:
    labels = np.array([[1, 2]])
    with msgfem.Solver(labels, {1: 1, 2: 1}, boundary={"xmin": {"dirichlet": 2}, "xmax": "dirichlet"}) as solver:
        for arguments, flux in ((labels, {1: 1, 2: 3}), 1.5), ((labels[:, ::-1],), 1.5), (([[2.0, 2.0]],), 2), ((7,), 7):
            solver.update(*arguments)
            assert solver.solve().flux["xmin"] == pytest.approx(flux)


@pytest.mark.parametrize("cases", ["", "[[case]]\nname = 'a'\n[[case]]\nname = 'b'\nsource = {}\n"])
def test_a_problem_file_gives_what_the_command_does(cases: str) -> None:
    Path("p.toml").write_text(PROBLEM + cases)
    want = command("solve", "p.toml", "--tol=1e-9", "--out=want.npy")
    solution = msgfem.solve("p.toml", tol=1e-9, out="got.npy")
    assert_same(solution, want)
    for case in solution.cases or [solution]:
        suffix = f"-{case.name}.npy" if cases else ".npy"
        assert np.array_equal(case.u, np.load("want" + suffix)) and np.array_equal(case.u, np.load("got" + suffix))
    with msgfem.Solver.from_file(Path("p.toml"), tol=1e-9) as solver:
        assert_allclose(solver.solve().u, (solution.cases or [solution])[0].u, rtol=1e-7)
    assert len(repr(solution)) < 500
    assert ("cases=<list of 2>" if cases else "u=<float64 array of shape (9, 13)>") in repr(solution)


def test_a_solver_from_a_file_knows_its_phases() -> None:
    np.save("labels.npy", np.array([[1, 2, 2]]))
    Path("p.toml").write_text('coefficient = { file = "labels.npy", phases = { "1" = 1, "2" = 1 } }\nboundary.xmin.dirichlet = 0')
    with msgfem.Solver.from_file("p.toml") as solver:
        assert solver.solve({"phases": {2: 5}}).flux["xmin"] == pytest.approx(-10)


def test_errors_in_a_problem_file_keep_their_place() -> None:
    Path("p.toml").write_text(PROBLEM.replace("x*y", "x*w"))
    with pytest.raises(ValueError, match=r"^p.toml: line 4, column \d+: source.value"):
        msgfem.solve("p.toml")


@pytest.mark.parametrize("keywords, message", [
    ({"boundary": {"xmid": "dirichlet"}}, '^boundary.xmid: .*nearest is "xmin"'),
    ({"boundary": {"xmin": "robin"}}, "^boundary.xmin: expected"),
    ({"boundary": {"xmin": "periodic"}}, "both be periodic"),
    ({"boundary": {'"\\\n\x7f': "neumann"}}, "unknown key"),
    ({"spacing": -1}, "^spacing: must be positive"),
    ({"loads": 0}, "^loads: "),
    ({"out": "u.vti"}, "^out: "),
    ({"modes": 0}, "^modes: "),
])
def test_bad_problems(keywords: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        msgfem.Solver(np.ones((3, 4)), **keywords)


def test_a_number_needs_cells() -> None:
    with pytest.raises(ValueError, match=r"give cells=\("):
        msgfem.Solver(2.0)


def test_a_solver_outlives_bad_loads() -> None:
    with msgfem.Solver(np.ones((3, 4)), boundary=ENDS) as solver:
        for load, message in (
            ({"source": np.ones((4, 3))}, "reversed"), ({"source": np.full((3, 4), np.inf)}, "finite"),
            ({"source": float("nan")}, "finite"), ({"source": lambda x: x}, "expected a number"),
            ({"boundary": {"top": 1}}, "unknown key"), ({"boundary": {"xmin": {"neumann": 1}}}, "kind of condition"),
            ({"probes": [(9, 9)]}, "outside"), ({"points": [(1, 1)]}, "^points: "),
        ):
            with pytest.raises(ValueError, match=message):
                solver.solve(**load)
        assert solver.solve(boundary={"xmin": 4}).flux["xmin"] == pytest.approx(3)


def test_a_missed_tolerance_raises_with_the_solution() -> None:
    k = np.exp(3 * np.random.default_rng(1).standard_normal((60, 60)))
    with msgfem.Solver(k, boundary=ENDS, subdomains=(4, 4), modes=1, max_iterations=1) as solver:
        with pytest.raises(msgfem.ConvergenceError) as caught:
            solver.solve(1)
    assert caught.value.result.u.shape == (61, 61) and not caught.value.result.converged


def test_warnings_about_the_medium_are_raised_once_and_stay_in_the_solutions() -> None:
    with pytest.warns(msgfem.MsgfemWarning, match="matches no cell"):
        solver = msgfem.Solver(np.ones((3, 4), int), {1: 1, 2: 1}, boundary=ENDS)
    with solver:
        assert solver.solve().warnings == solver.info.warnings != []


def test_closing() -> None:
    with msgfem.Solver(np.ones((3, 4)), boundary=ENDS) as solver:
        solution = solver.solve(boundary={"xmin": 1, "xmax": 1})
        assert repr(solver) == "<msgfem.Solver of 12 unknowns (fem)>" and not solver.closed
        with pytest.raises(TypeError, match="cannot be copied"):
            copy.copy(solver)
    solver.close()
    assert solver.closed and repr(solver) == "<msgfem.Solver, closed>"
    assert_allclose(solution.u, 1)
    for use in solver.solve, lambda: solver.update(2):
        with pytest.raises(ValueError, match="closed"):
            use()
