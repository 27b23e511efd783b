"""Writes MetaImage files with MetaIO, the library of ITK, as VTK carries it."""

import zlib

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOImage import vtkMetaImageReader, vtkMetaImageWriter

import expect
from expect import SPACING, sample


def write(path: str, values: np.ndarray, compressed: bool, components: int = 1) -> str:
    image = vtkImageData()
    image.SetDimensions(*(values.shape[:values.ndim - (components > 1)][::-1] + (1,))[:3])
    image.SetSpacing(SPACING)
    image.GetPointData().SetScalars(numpy_to_vtk(values.reshape(-1, components), deep=True))
    writer = vtkMetaImageWriter()
    writer.SetFileName(path)
    writer.SetCompression(compressed)
    writer.SetInputData(image)
    writer.Write()
    return path


def by_hand(path: str, values: np.ndarray, keys: str, data: bytes = b"") -> None:
    """Writes a form that VTK's writer does not offer, and has MetaIO confirm what it holds."""
    with open(path, "wb") as file:
        file.write(b"ObjectType = Image\nNDims = 3\nDimSize = 5 4 3\nElementSpacing = 0.5 0.25 2\nElementType = MET_SHORT\n")
        file.write(keys.encode() + b"\n" + data)
    reader = vtkMetaImageReader()
    reader.SetFileName(path)
    reader.Update()
    assert np.array_equal(vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()), values.ravel()), path
    expect.field(path, values, SPACING, seed=True)


for code in "u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8":
    for extension in "mha", "mhd":
        for compressed in False, True:
            values = sample(code)
            path = write(f"{code}-{compressed}-{extension}.{extension}", values, compressed)
            expect.field(path, values, SPACING, seed=code == "u2")

plane = sample("u1", (4, 5))
expect.field(write("plane.mha", plane, True), plane, SPACING)
matrices, voigt = expect.tensors(3, expect.SHAPE)
expect.field(write("diagonal.mha", voigt[..., :3], True, 3), voigt[..., :3], SPACING, components=3)
expect.field(write("matrix.mha", matrices.reshape(3, 4, 5, 9), True, 9), voigt, SPACING, components=6)
upper = expect.entries(matrices, "xx xy xz yy yz zz")
expect.field(write("upper.mha", upper, True, 6), voigt, SPACING, components=6, warning="in the order of ITK", seed=True)

values = sample("i2")
for z, layer in enumerate(values):
    layer.tofile(f"slice{2 * z + 1:02}.raw")
with open("headed.raw", "wb") as headed:
    headed.write(b"7 bytes" + values.tobytes())
packed = zlib.compress(values.tobytes())
by_hand("big.mha", values, "BinaryDataByteOrderMSB = True\nElementDataFile = LOCAL", values.astype(">i2").tobytes())
by_hand("old.mha", values, "ElementByteOrderMSB = True\nElementDataFile = Local", values.astype(">i2").tobytes())
by_hand("packed.mha", values, f"CompressedData = True\nCompressedDataSize = {len(packed)}\nElementDataFile = LOCAL", packed)
by_hand("text.mha", values, "BinaryData = False\nElementDataFile = LOCAL", "".join(f"{x} " for x in values.flat).encode())
by_hand("skip.mhd", values, "HeaderSize = 7\nElementDataFile = headed.raw")
by_hand("end.mhd", values, "HeaderSize = -1\nElementDataFile = headed.raw")
by_hand("list.mhd", values, "ElementDataFile = LIST 2D\nslice01.raw\nslice03.raw\nslice05.raw")
by_hand("series.mhd", values, "ElementDataFile = slice%02d.raw 1 5 2")
