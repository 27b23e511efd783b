"""Writes images and rectilinear grids with VTK, in every way that it can."""

import itertools
from collections.abc import Sequence

import numpy as np
from vtkmodules import vtkIOLegacy, vtkIOParallelXML, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkBitArray, vtkDataArray, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkDataSet, vtkImageData, vtkRectilinearGrid, vtkUnstructuredGrid

import expect
from expect import SPACING, sample

Writer = vtkIOXML.vtkXMLWriter
MODES = {"ascii": (Writer.Ascii, 0), "inline": (Writer.Binary, 0), "raw": (Writer.Appended, 0), "base64": (Writer.Appended, 1)}
COMPRESSORS = {"none": Writer.NONE, "zlib": Writer.ZLIB, "lz4": Writer.LZ4, "lzma": Writer.LZMA}


def array(name: str, values: np.ndarray, components: int = 1) -> vtkDataArray:
    if values.dtype == bool:
        result = vtkBitArray()
        for value in values.ravel():
            result.InsertNextValue(int(value))
    else:
        result = numpy_to_vtk(values.reshape(-1, components), deep=True)
    result.SetName(name)
    return result


def image(cells: Sequence[int], on_cells: bool, *arrays: vtkDataArray) -> vtkImageData:
    """Returns an image with cells, or points, of the shape [z, y, x]. Its extent does not start at 0."""
    result = vtkImageData()
    ends = [(-2, n - 3 + on_cells) for n in cells[::-1]] + [(1, 1)]
    result.SetExtent(*np.ravel(ends[:3]))
    result.SetSpacing(SPACING)
    for one in arrays:
        (result.GetCellData() if on_cells else result.GetPointData()).AddArray(one)
    return result


def write_xml(path: str, data: vtkDataSet, mode: str = "raw", compressor: str = "none",
              bits: int = 64, big: bool = False, pieces: int = 1) -> str:
    writer = {
        "vti": vtkIOXML.vtkXMLImageDataWriter, "vtr": vtkIOXML.vtkXMLRectilinearGridWriter,
        "vtu": vtkIOXML.vtkXMLUnstructuredGridWriter, "pvti": vtkIOParallelXML.vtkXMLPImageDataWriter,
        "pvtr": vtkIOParallelXML.vtkXMLPRectilinearGridWriter,
    }[path.split(".")[-1]]()
    writer.SetFileName(path)
    writer.SetDataMode(MODES[mode][0])
    writer.SetEncodeAppendedData(MODES[mode][1])
    writer.SetCompressorType(COMPRESSORS[compressor])
    writer.SetCompressionLevel(1)
    writer.SetHeaderType(bits)
    writer.SetByteOrder(Writer.BigEndian if big else Writer.LittleEndian)
    writer.SetBlockSize(80)
    writer.SetInputData(data)
    if pieces > 1:
        # Data in memory would be written whole for each piece.
        source = vtkIOXML.vtkXMLImageDataReader() if path.endswith("i") else vtkIOXML.vtkXMLRectilinearGridReader()
        source.SetFileName(write_xml(f"whole.{path[-3:]}", data))
        writer.SetInputConnection(source.GetOutputPort())
        writer.SetNumberOfPieces(pieces)
    if ".p" in path:
        writer.SetEndPiece(pieces - 1)
    assert writer.Write()
    return path


def write_legacy(path: str, data: vtkDataSet, binary: bool) -> str:
    writer = vtkIOLegacy.vtkDataSetWriter()
    writer.SetFileName(path)
    writer.SetFileType(2 if binary else 1)
    writer.SetInputData(data)
    assert writer.Write()
    return path


def write_all(stem: str, data: vtkDataSet) -> list[str]:
    xml = ".vti" if isinstance(data, vtkImageData) else ".vtr"
    return [write_xml(f"{stem}-ascii{xml}", data, "ascii"), write_xml(stem + xml, data, "base64", "zlib"),
            write_legacy(f"{stem}-ascii.vtk", data, False), write_legacy(f"{stem}.vtk", data, True)]


def write_encodings() -> None:
    first, second = sample("u2"), sample("f4")
    data = image(expect.SHAPE, True, array("first", first), array("second", second))
    for mode, compressor, bits, big in itertools.product(MODES, COMPRESSORS, (32, 64), (False, True)):
        path = write_xml(f"{mode}-{compressor}-{bits}-{big}.vti", data, mode, compressor, bits, big)
        expect.field(path, first, SPACING, name="first", seed=bits == 32 and not big and (mode == "raw" or compressor == "none"))
        expect.field(path, second, SPACING, name="second")
    expect.error(path, f'2 arrays, ["first" "second"]; pick one as in "{path}:first"')
    expect.error(path, 'no array is named "third"', name="third")


def write_types() -> None:
    values = {f"of type {code}%": sample(code) for code in expect.TYPES + ["?"]}
    for on_cells in False, True:
        words = vtkStringArray()
        words.SetName("words")
        for i in range(np.prod(expect.SHAPE)):
            words.InsertNextValue("a b" * i)
        data = image(expect.SHAPE, on_cells, words, *itertools.starmap(array, values.items()))
        data.GetFieldData().AddArray(array("time", np.ones(1)))
        for path, name in itertools.product(write_all(f"types-{on_cells}", data), values):
            expect.field(path, values[name], SPACING, name=name)

    # Legacy files write the active scalars in ways of their own, and bytes as colours.
    for code in "u1", "i2":
        labels, data = sample(code), image(expect.SHAPE, False)
        labels.flat[:2] = 10, 32  # which look like white space
        data.GetPointData().SetScalars(array("labels", labels))
        for path in write_all(f"scalars-{code}", data):
            expect.field(path, labels, SPACING, seed=path.endswith("vtk"))

    plane, points = sample("f8", (4, 5)), sample("f8", (5, 6))
    data = image(plane.shape, True, array("k", plane))
    data.GetPointData().AddArray(array("k", points))
    for path in write_all("plane", data):
        expect.field(path, plane, SPACING, name="cells/k")
        expect.field(path, points, SPACING, name="points/k")
    expect.field(write_xml("layer.vti", image((1, 4, 5), True, array("k", plane))), plane[None], SPACING)


def write_pieces() -> None:
    for on_cells, code in (False, "u1"), (True, "f8"):
        values = sample(code, (6, 7, 9))
        data = image(values.shape, on_cells, array("k", values))
        expect.field(write_xml(f"pieces-{code}.vti", data, "raw", "zlib", pieces=5), values, SPACING, seed=not on_cells)
        expect.field(write_xml(f"parallel-{code}.pvti", data, pieces=5), values, SPACING, seed=not on_cells)
    with open("parallel-f8.pvti") as whole, open("gap.pvti", "w") as gap:
        gap.writelines(line for line in whole if "_3.vti" not in line)
    expect.error("gap.pvti", "no piece holds")


def write_tensors() -> None:
    matrices, voigt = expect.tensors(3, expect.SHAPE)
    named = array("named", voigt, 6)
    for i, label in enumerate("kxx kyy kzz kyz kxz kxy".split()):
        named.SetComponentName(i, label)
    data = image(expect.SHAPE, True, named, array("six", expect.entries(matrices, "xx yy zz xy yz xz"), 6),
                 array("skew", sample("f8", matrices.shape), 9), array("five", voigt[..., :5], 5))
    data.GetCellData().SetTensors(array("nine", matrices, 9))
    data.GetCellData().SetVectors(array("three", voigt[..., :3], 3))
    for path in write_all("tensors", data):
        for name in "named", "six", "nine":
            expect.field(path, voigt, SPACING, name=name, components=6)
        expect.field(path, voigt[..., :3], SPACING, name="three", components=3)
        expect.error(path, "not symmetric", name="skew")
        expect.error(path, "5 values a cell are not a field", name="five")

    flat, voigt = expect.tensors(2, (4, 5))
    padded = np.pad(flat, ((0, 0), (0, 0), (0, 1), (0, 1)))
    data = image((4, 5), True, array("nine", padded, 9), array("two", voigt[..., :2], 2), array("three", voigt, 3),
                 array("vector", expect.entries(padded, "xx yy zz"), 3), array("solid", matrices[0], 9))
    path = write_xml("flat.vti", data)
    expect.field(path, voigt, SPACING, name="nine", components=3, seed=True)
    for name in "two", "vector":
        expect.field(path, voigt[..., :2], SPACING, name=name, components=2)
    expect.error(path, "the file does not tell", name="three")
    expect.error(path, "but the image is 2D", name="solid")


def write_geometry() -> None:
    values, points = sample("u1"), sample("u1", (4, 5, 6))
    planes = [np.float32(7 + 0.1 * np.arange(6)), np.array([0, 1, 3, 7, 15.0]), np.array([9, 8, 6, 5.0])]
    data = vtkRectilinearGrid()
    data.SetDimensions(6, 5, 4)
    for axis, coordinates in zip("XYZ", planes):
        getattr(data, f"Set{axis}Coordinates")(array(axis, coordinates))
    data.GetCellData().AddArray(array("cells", values))
    data.GetPointData().AddArray(array("points", points))
    for path in write_all("rectilinear", data) + [write_xml(name, data, pieces=3) for name in ("pieces.vtr", "parallel.pvtr")]:
        expect.field(path, values, (0.1, [1, 2, 4, 8], [1, 2, 1]), name="cells", seed=True)
        expect.field(path, points, (0.1, [1, 1.5, 3, 6, 8], [1, 1.5, 1.5, 1]), name="points", warning="midway")
    data.SetZCoordinates(array("Z", np.array([0, 2, 1, 3.0])))
    expect.error(write_xml("folded.vtr", data), "along z go from 2 to 1", name="cells")

    data = image(expect.SHAPE, True, array("k", values))
    for name, matrix, warning in [("mirrored", (-1, 0, 0, 0, -1, 0, 0, 0, 1), ""),
                                  ("turned", (0.6, -0.8, 0, 0.8, 0.6, 0, 0, 0, 1), "turned in space"),
                                  ("sheared", (1, 0.6, 0, 0, 0.8, 0, 0, 0, 1), "not at right angles")]:
        data.SetDirectionMatrix(*matrix)
        expect.field(write_xml(name + ".vti", data), values, SPACING, warning=warning)

    expect.error(write_xml("mesh.vtu", vtkUnstructuredGrid()), '"UnstructuredGrid" is not read')
    expect.error(write_legacy("mesh.vtk", vtkUnstructuredGrid(), False), '"UNSTRUCTURED_GRID" is not read')
    expect.error(write_xml("bare.vti", image(expect.SHAPE, True)), "no array")


def write_damage() -> None:
    data = image(expect.SHAPE, True, array("k", sample("f8")))
    for compressor in "zlib", "lzma":
        path = write_xml(f"flipped-{compressor}.vti", data, "raw", compressor)
        content = np.fromfile(path, "u1")
        content[-80] ^= 1
        content.tofile(path)
        expect.error(path, "of 6 is damaged")


write_encodings()
write_types()
write_pieces()
write_tensors()
write_geometry()
write_damage()
