"""Writes NRRD files with unu, the command of Teem."""

import gzip
import shutil
import subprocess

import numpy as np

import expect
from expect import SPACING, sample

if not shutil.which("teem-unu"):
    raise ModuleNotFoundError("teem-unu")

TYPES = dict(zip(expect.TYPES, "uchar int8 ushort short uint int ulonglong longlong float double".split()))
SPACINGS = "-sp 0.5 0.25 2"
DIRECTIONS = "(-0.5,0,0) (0,-0.25,0) (0,0,2)"


def unu(*arguments: str, stdin: bytes = b"") -> bytes:
    result = subprocess.run(["teem-unu", *arguments], input=stdin, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def write(path: str, values: np.ndarray, options: str, directions: str = "",
          encoding: str = "gzip", endian: str = "little") -> str:
    space = ["-spc", "LPS", "-orig", "(1,2,3)", "-dirs", directions] if directions else []
    made = unu("make", "-i", "-", "-t", TYPES[values.dtype.str[1:]], "-en", "little", "-kv", "note:=a: b",
               "-s", *map(str, values.shape[::-1]), *options.split(), *space, stdin=values.tobytes())
    unu("save", "-f", "nrrd", "-e", encoding, "-en", endian, "-o", path, stdin=made)
    return path


def by_hand(path: str, values: np.ndarray, fields: str) -> None:
    """Writes a form that unu does not save, and has it confirm what that holds."""
    with open(path, "w") as file:
        file.write(f"NRRD0004\ntype: short\ndimension: 3\nsizes: 5 4 3\nendian: little\n{fields}\n")
    assert unu("save", "-i", path, "-f", "nrrd", "-e", "raw", "-en", "little").endswith(values.tobytes()), path
    expect.field(path, values, seed=True)


for code in expect.TYPES:
    values = sample(code)
    expect.field(write(f"{code}.nrrd", values, SPACINGS), values, SPACING)
for encoding in "raw", "ascii", "hex", "gzip", "bzip2":
    for code, endian, extension in ("u2", "big", "nrrd"), ("f4", "little", "nhdr"):
        values = sample(code)
        path = write(f"{encoding}.{extension}", values, "", DIRECTIONS, encoding, "little" if encoding == "ascii" else endian)
        expect.field(path, values, SPACING, seed=extension == "nrrd")

values, plane = sample("u1"), sample("f8", (4, 5))
expect.field(write("plane.nrrd", plane, ""), plane)
expect.field(write("list.nrrd", plane.ravel(), ""), plane.ravel())
write("ends.nrrd", values, "-cn cell cell node")
for axis, ends in enumerate([("0", "2.5"), ("0", "1"), ("1", "5")]):
    unu("axinfo", "-i", "ends.nrrd", "-a", str(axis), "-mm", *ends, "-o", "ends.nrrd")
expect.field("ends.nrrd", values, SPACING)
expect.field(write("turned.nrrd", values, "", "(0,0.5,0) (0,0,0.25) (2,0,0)"), values, SPACING, warning="turned in space")
expect.field(write("moment.nrrd", values[None], "-k space space space time"), values)
expect.error(write("film.nrrd", values, "-k space space time"), "not those of a field")
expect.error(write("units.nrrd", values, "-spu mm mm um", DIRECTIONS), "different units")
expect.error(write("colour.nrrd", sample("u1", (4, 5, 3)), "-k RGB-color space space"), '"rgb-color" are not a field')

matrices, voigt = expect.tensors(3, expect.SHAPE)
straight = "none (0.5,0,0) (0,0.25,0) (0,0,2)"
for kind, order in {"3D-symmetric-matrix": "xx xy xz yy yz zz", "3D-matrix": "xx xy xz yx yy yz zx zy zz"}.items():
    path = write(f"{kind}.nrrd", expect.entries(matrices, order), f"-k {kind} space space space", straight)
    expect.field(path, voigt, SPACING, components=6, seed=True)
path = write("mirrored.nrrd", matrices.reshape(3, 4, 5, 9), "", "none " + DIRECTIONS)
expect.field(path, voigt, SPACING, components=6, warning="turned or mirrored")
path = write("framed.nrrd", matrices.reshape(3, 4, 5, 9), "", straight)
with open(path, "rb") as plain:
    content = plain.read().replace(b"encoding:", b"measurement frame: (0,1,0) (1,0,0) (0,0,1)\nencoding:")
unu("save", "-f", "nrrd", "-o", path, stdin=content)
expect.field(path, voigt, SPACING, components=6, warning="measurement frame")
expect.field(write("diagonal.nrrd", voigt[..., :3], "-sp nan 0.5 0.25 2"), voigt[..., :3], SPACING, components=3)
matrices, voigt = expect.tensors(2, (4, 5))
path = write("flat.nrrd", expect.entries(matrices, "xx xy yy"), "-k 2D-symmetric-matrix domain domain")
expect.field(path, voigt, components=3)

values = sample("i2")
for z, layer in enumerate(values):
    layer.tofile(f"slice{5 - 2 * z:02}.raw")
with open("headed.raw", "wb") as headed:
    headed.write(b"a line\nabc" + values.tobytes())
with open("headed.gz", "wb") as headed:
    headed.write(b"a line\n" + gzip.compress(b"abc" + values[0].tobytes()) + gzip.compress(values[1:].tobytes()))
by_hand("skip.nhdr", values, "encoding: raw\nline skip: 1\nbyte skip: 3\ndata file: headed.raw")
by_hand("end.nhdr", values, "encoding: raw\nbyteskip: -1\ndatafile: headed.raw")
by_hand("packed.nhdr", values, "encoding: gz\nline skip: 1\nbyte skip: 3\ndata file: headed.gz")
by_hand("list.nhdr", values, "encoding: raw\ndata file: LIST\nslice05.raw\nslice03.raw\nslice01.raw")
by_hand("series.nhdr", values, "encoding: raw\ndata file: slice%02d.raw 5 1 -2")
