"""Arrays of every kind going in, and fields coming out."""

import os
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import ENDS, command, script
from numpy.typing import NDArray

import msgfem

PHASES = {1: 1.0, 2: 5.0}


def effective(field: Any, **keywords: Any) -> dict[str, float]:
    return msgfem.upscale(field, scheme="fv", **keywords).effective["fv"]


def layouts(array: NDArray[Any]) -> list[Any]:
    """Return the same values as they may lie in memory."""
    spread = np.repeat(np.repeat(array, 2, axis=0), 3, axis=2)[::2, :, 1::3]
    unaligned = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    backwards = array[::-1, :, ::-1].copy()[::-1, :, ::-1]
    turned = array.transpose(1, 2, 0).copy().transpose(2, 0, 1)
    return [array, np.asfortranarray(array), spread, unaligned, backwards, turned, array.astype(array.dtype.newbyteorder())]


def test_arrays_are_indexed_z_y_x() -> None:
    layers = np.broadcast_to(np.array([1.0, 3.0])[:, None, None], (2, 3, 4))
    assert effective(layers) == pytest.approx({"x": 2, "y": 2, "z": 1.5})
    assert effective([[1.0, 3.0]]) == pytest.approx({"x": 1.5, "y": 2})
    assert msgfem.upscale(layers).cells == [4, 3, 2]


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "longdouble"])
def test_any_type_and_layout_agrees_with_the_command(image: NDArray[Any], dtype: str) -> None:
    np.save("image.npy", image)
    want = command("upscale", "image.npy", "--scheme=fv", "--axis=y", "--phase=1=1", "--phase=2=5")["effective"]["fv"]
    for array in layouts(image.astype(dtype)):
        assert effective(array, phases=PHASES, axis="y") == want


@pytest.mark.parametrize("labels", [(0, -1, 100), (0, 300, 65535), (0, -300, 300), (0, -1, 40000), (0, 2**40, 2**40 + 1)])
def test_wide_labels_stay_apart(image: NDArray[Any], labels: tuple[int, int, int]) -> None:
    wide = np.array(labels)[image]
    assert effective(wide, phases={labels[1]: 1, labels[2]: 5}) == effective(image, phases=PHASES)
    with pytest.raises(ValueError, match="holds labels"):
        effective(wide)


def test_booleans_and_other_holders_of_arrays(image: NDArray[Any]) -> None:
    want = effective(image, phases={(1, None): 1})
    for mask in *layouts(image > 0), (image > 0).tolist(), memoryview(image > 0), np.ma.array(image > 0):
        assert effective(mask, phases={True: 1}) == want


def test_components_are_on_the_last_axis() -> None:
    assert effective(np.broadcast_to([1.0, 2, 3], (2, 4, 5, 3))) == pytest.approx({"x": 1, "y": 2, "z": 3})
    assert effective(np.broadcast_to([1.0, 2], (4, 5, 2)), cells=(5, 4)) == pytest.approx({"x": 1, "y": 2})


@pytest.mark.parametrize("field, message", [
    (np.ones((3, 3), complex), "not complex128"),
    (np.array([["a"]]), "real numbers"),
    (None, "not None"),
    (3.0, "not a field"),
    (np.ones((0, 3)), "not a field"),
    (np.ones((0, 3), int), "not a field"),
    (np.ones((2,) * 5), "not a field"),
    (np.ones(6), r"cells=\(nx"),
    (np.array([[1, -1.0]]), "x=1, y=0 .* is -1"),
    (np.array([[1, np.nan]]), "NaN"),
    (np.ma.masked_equal([[1.0, 2.0]], 2), "masked"),
    (np.ones((2, 2), int), r"as in phases=\{"),
    (np.ones((2, 2, 2, 3), int), "floating point"),
    ("", "empty"),
])
def test_bad_arrays(field: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        msgfem.upscale(field)


def test_arrays_are_never_written_to() -> None:
    # A write to these maps would end the process.
    script("""
        import warnings
        warnings.simplefilter("ignore")
        values = np.arange(20 * 30).reshape(20, 30) % 300
        for dtype in "bool", "uint8", "uint16", "float64":
            np.save(dtype, values.astype(dtype))
            image = np.load(dtype + ".npy", mmap_mode="r")
            many = {label: 1 + label for label in range(300)}
            for keywords in {"phases": many}, {"phases": {1: 1}, "outside": 0}, {"phases": many, "crop": "1:9,2:9"}:
                msgfem.upscale(image, **keywords)
            with msgfem.Solver(image, many, boundary={"xmin": "dirichlet"}) as solver:
                solver.update(image)
                solver.solve(source=image)
    """)


def test_an_image_is_used_in_place() -> None:
    script("""
        series()
        for dtype in bool, np.uint8:
            image = np.ones((400, 500, 500), dtype)
            before = status("VmRSS")
            open("/proc/self/clear_refs", "w").write("5")  # the peak starts afresh
            msgfem.upscale(image, {1: 1}, crop="0:4,0:4,0:4")
            assert status("VmHWM") - before < image.nbytes / 1024 / 4
    """)


def test_other_images_are_copied_once_at_their_smallest() -> None:
    image = np.ones((100, 100, 100), np.int64, order="F")
    tracemalloc.start()
    try:
        msgfem.upscale(image, {1: 1}, crop="0:4,0:4,0:4")
        assert tracemalloc.get_traced_memory()[1] < 1.2 * image.size
    finally:
        tracemalloc.stop()


def test_a_solver_does_not_see_later_changes_to_its_array(image: NDArray[Any]) -> None:
    with msgfem.Solver(image, PHASES, boundary=ENDS) as solver:
        before = solver.solve(source={"phases": {2: 1}})
        image[:] = 1
        after = solver.solve(source={"phases": {2: 1}})
    np.testing.assert_allclose(after.u, before.u, rtol=1e-5)


@pytest.mark.parametrize("saved, read", [
    ("bool", "uint8"), ("uint8", "uint8"), ("int8", "int8"), (">u2", "uint16"), ("int16", "int16"), ("float32", "float64")])
def test_read_gives_what_numpy_saved(saved: str, read: str) -> None:
    values = (np.arange(-12, 12).reshape(2, 3, 4) * 37).astype(saved)
    np.save("a.npy", np.asfortranarray(values))
    values.tofile("a.raw")
    for got in msgfem.read(Path("a.npy")), msgfem.read("a.raw", cells=(4, 3, 2), dtype=values.dtype):
        assert got.dtype == read and got.flags.owndata and got.flags.writeable
        np.testing.assert_array_equal(got, values)


def test_read_picks_arrays_and_keeps_wide_labels_and_components() -> None:
    arrays = {"labels": np.array([[2**40, -5, 7]]), "tensor": np.random.default_rng(1).random((2, 4, 5, 3))}
    np.savez("a.npz", **arrays)
    for name, values in arrays.items():
        got = msgfem.read("a.npz:" + name)
        assert got.dtype == values.dtype and np.array_equal(got, values)
    with pytest.raises(ValueError, match="labels.*tensor"):
        msgfem.read("a.npz")


def test_read_field_gives_the_spacing() -> None:
    Path("a.grdecl").write_text("DIMENS\n2 1 2 /\nDX\n4*5 /\nDY\n4*2 /\nDZ\n2*1 2*3 /\nPERMX\n1 2 3 4 /\n"
                                "PERMY\n1 2 3 4 /\nPERMZ\n4*9 /\n")
    field = msgfem.read_field("a.grdecl")
    assert field.spacing == [5, 2, [1, 3]]
    assert field.values[1, 0, 0].tolist() == [3, 3, 9]
    with msgfem.Solver(field.values, spacing=field.spacing, boundary=ENDS) as solver:
        assert solver.solve(boundary={"xmin": 1}).flux["xmin"] > 0
    np.save("a.npy", np.ones((2, 2)))
    assert repr(msgfem.read_field("a.npy")) == "Field(values=[[1, 1], [1, 1]], spacing=None)"


def test_a_missing_file_is_both_bad_input_and_not_found() -> None:
    for use in msgfem.read, msgfem.upscale, msgfem.solve, msgfem.Solver, msgfem.Solver.from_file:
        with pytest.raises(FileNotFoundError, match="nowhere") as caught:
            use("nowhere")
        assert isinstance(caught.value, ValueError)


@pytest.mark.skipif("MSGFEM_DATA" not in os.environ, reason="needs the public data")
def test_axes_of_the_fibre_scan_are_those_of_puma() -> None:
    image = msgfem.read(Path(os.environ["MSGFEM_DATA"], "images/100_fiberform.tif"))
    # PuMA publishes this along its x, with the ends of the sample one voxel closer. Along y and z it is above 0.68.
    assert effective(image, phases={"0:89": 1}, axis="x")["x"] == pytest.approx(0.6341499, rel=0.01)
