"""upscale, against exact values and against the command."""

import math
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import assert_same, command
from numpy.typing import NDArray

import msgfem

# Two layers along x, of 2 and 4 cells.
LAYERS = np.broadcast_to(np.array([1, 1, 2, 2, 2, 2], np.uint8), (3, 4, 6))


@pytest.mark.parametrize("keywords, flags", [
    ({"phases": {"1:2": 2}}, "--phase=1:2=2"),
    ({"phases": {1: 1, 2: (3, 2, 1)}, "sides": "periodic", "spacing": (1, 2, 0.5), "tol": 1e-8},
     "--phase=1=1 --phase=2=3,2,1 --sides=periodic --spacing=1,2,0.5 --tol=1e-8"),
    ({"phases": {(1, 2): 1}, "axis": ["x", "z"], "refine": 2, "one_pass": True, "subdomains": (2, 1, 1), "reference": True},
     "--phase=1:2=1 --axis=x,z --refine=2 --one-pass --subdomains=2,1,1 --reference"),
    ({"phases": {1: 1}, "outside": 2, "crop": [(1, 7), None, (None, 4)], "workers": 1, "memory": "1GiB"},
     "--phase=1=1 --outside=2 --crop=1:7,0:6,0:4 --workers=1 --memory=1GiB"),
    ({"phases": {"0:1": 1, 2: 9}, "blocks": (3, 2, 1)}, "--phase=0:1=1 --phase=2=9 --blocks=3,2,1"),
    ({"phases": {1: 1, 2: 9}, "contact": {"1/2": 0.5}}, "--phase=1=1 --phase=2=9 --contact=1/2=0.5"),
])
@pytest.mark.filterwarnings("ignore::msgfem.MsgfemWarning")
def test_keywords_are_flags_and_attributes_are_json_keys(image: NDArray[Any], keywords: dict[str, Any], flags: str) -> None:
    if "outside" in keywords:
        image[image == 2], image[:, 0] = 1, 2
    np.save("image.npy", image)
    want = command("upscale", "image.npy", *flags.split())
    assert_same(msgfem.upscale("image.npy", **keywords), want)
    assert_same(msgfem.upscale(image, **keywords).effective, want["effective"])


def test_layers_in_series_and_in_parallel() -> None:
    result = msgfem.upscale(LAYERS, {1: 1, 2: np.float32(4)}, sides="periodic")
    assert result.is_bracket and result.tortuosity is None and result.blocks is None
    np.testing.assert_allclose(result.tensor["fem"], np.diag([2, 3, 3]), atol=1e-6)
    assert result.method.workers == result["method"]["workers"] > 0
    assert result.solves["fv"]["x"].converged


def test_contact_resistance_adds_in_series() -> None:
    for keyword in "contact", "contacts":
        result = msgfem.upscale(LAYERS, {1: 1, 2: 4}, axis="x", scheme="fv", **{keyword: {(1, 2): 3}})
        assert result.effective["fv"]["x"] == pytest.approx(6 / (2 + 1 + 3))


def test_blocks_are_indexed_z_y_x() -> None:
    coarse = np.arange(1.0, 25).reshape(2, 3, 4)
    result = msgfem.upscale(np.kron(coarse, np.ones((2, 2, 2))), blocks=(4, 3, 2), scheme="fv", out="coarse.npy")
    np.testing.assert_allclose(result.blocks["fv"]["y"], coarse, rtol=1e-6)
    assert result.coarse.porosity.shape == coarse.shape and result.coarse.spread["fv"]["x"].max == pytest.approx(24)
    assert result.files == ["coarse.npy"] and np.load("coarse.npy").shape[:3] == coarse.shape


@pytest.mark.filterwarnings("ignore::msgfem.MsgfemWarning")
def test_nothing_gets_through() -> None:
    result = msgfem.upscale(LAYERS, {2: 1}, scheme="fv")
    assert result.effective["fv"]["x"] == 0 and math.isnan(result.tortuosity["fv"]["x"])
    assert result.tortuosity["fv"]["y"] == pytest.approx(1) and result.porosity == pytest.approx(2 / 3)


def test_results_are_readable_and_can_be_pickled() -> None:
    result = msgfem.upscale(LAYERS, {"1:2": 2}, axis="z", scheme="fv")
    assert isinstance(result.porosity, float)
    assert repr(pickle.loads(pickle.dumps(result))) == """Upscaled(
    cells=[6, 4, 3],
    porosity=1,
    effective={'fv': {'z': 2}},
    tortuosity={'fv': {'z': 1}},
    is_bracket=False,
)"""


def test_out_writes_each_solve() -> None:
    result = msgfem.upscale(LAYERS, {"1:2": 1}, scheme="fv", axis="x,y", out=Path("u.npy"))
    assert result.files == ["u-fv-x.npy", "u-fv-y.npy"]
    np.testing.assert_allclose(np.load("u-fv-y.npy")[0, :, 0], [7 / 8, 5 / 8, 3 / 8, 1 / 8], rtol=1e-5)


def test_warnings_point_at_the_caller_and_are_in_the_result() -> None:
    with pytest.warns(msgfem.MsgfemWarning, match="phase 9=1 matches no cell") as caught:
        result = msgfem.upscale(LAYERS, {"1:2": 1, 9: 1})
    assert [w.filename for w in caught] == [__file__]
    assert result.warnings == [str(caught[0].message)]
    with pytest.raises(msgfem.MsgfemWarning):  # the tests turn warnings into errors
        msgfem.upscale(LAYERS, {"1:2": 1, 9: 1}, out="u.npy")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("keywords, message", [
    ({"axis": "w"}, '^axis: expected x, y or z, not "w"'),
    ({"axis": 0}, "^axis: "),
    ({"axis": []}, "^axis: the value is empty"),
    ({"scheme": "fd"}, "^scheme: "),
    ({"tol": -1}, "^tol: expected a positive number"),
    ({"tolerance": 1e-3}, 'nearest is "tol"'),
    ({"one_pass": "no"}, "^one_pass: expected true or false"),
    ({"workers": object()}, "^workers: "),
    ({"refine": 0}, "^refine: "),
    ({"spacing": (1, math.nan, 1)}, "^spacing: "),
    ({"cells": (3, 4, 6)}, "order looks reversed"),
    ({"crop": np.s_[:2, :2, :2]}, "slices are for the array"),
    ({"phases": [1]}, "^phases: expected a dict"),
    ({"phases": {1: -1}}, "not negative"),
    ({"phases": {1: None}}, "^phase"),
    ({"phases": {"1:2": 1, 2: 1}}, "overlap"),
    ({"out": "u.docx"}, "must end in"),
    ({"progress": True}, "^progress: "),
])
def test_bad_keywords(keywords: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        msgfem.upscale(LAYERS, **{"phases": {"1:2": 1}, **keywords})


def test_a_missed_tolerance_raises_with_the_result() -> None:
    k = np.exp(3 * np.random.default_rng(1).standard_normal((60, 60)))
    with pytest.raises(msgfem.ConvergenceError) as caught:
        msgfem.upscale(k, axis="x", scheme="fv", subdomains=(4, 4), modes=1, max_iterations=1)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert not result.solves["fv"]["x"].converged and result.effective["fv"]["x"] > 0


def test_too_small_a_budget_is_a_memory_error_for_that_call_only() -> None:
    np.save("k.npy", np.ones((400, 400)))
    for field in "k.npy", np.ones((400, 400)):
        with pytest.raises(MemoryError):
            msgfem.upscale(field, memory="1MiB")
    assert msgfem.read("k.npy").shape == (400, 400)
