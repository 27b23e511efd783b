"""Writes HDF5 files with h5py, and MATLAB 7.3 files with hdf5storage."""

import struct
from pathlib import Path

import h5py
import hdf5storage
import numpy as np

import expect
from expect import sample

CHUNKS = (2, 3, 2)
STORAGES = {
    "contiguous": {},
    "chunked": {"chunks": CHUNKS},
    "one chunk": {"chunks": expect.SHAPE},
    "one packed chunk": {"chunks": expect.SHAPE, "compression": "gzip"},
    "gzip": {"chunks": CHUNKS, "compression": "gzip"},
    "all filters": {"chunks": CHUNKS, "compression": "gzip", "shuffle": True, "fletcher32": True},
    "lzf": {"chunks": CHUNKS, "compression": "lzf", "shuffle": True},
    "may grow": {"chunks": CHUNKS, "maxshape": (9, 8, 7)},
    "unlimited z": {"chunks": CHUNKS, "maxshape": (None, 4, 5), "compression": "gzip"},
    "unlimited y": {"chunks": CHUNKS, "maxshape": (7, None, 9)},
    "unlimited": {"chunks": CHUNKS, "maxshape": (None, None, None)},
    "unlimited and packed": {"chunks": CHUNKS, "maxshape": (None, 4, None), "compression": "gzip"},
}


def add(file: h5py.File, name: str, values: np.ndarray, seed: bool = False, **options: object) -> h5py.Dataset:
    expect.field(file.filename, values, name=name, seed=seed)
    return file.create_dataset(name, data=values, **options)


def add_with(file: h5py.File, name: str, values: np.ndarray, properties: h5py.h5p.PropDCID) -> None:
    space, datatype = h5py.h5s.create_simple(values.shape), h5py.h5t.py_create(values.dtype)
    h5py.h5d.create(file.id, name.encode(), datatype, space, properties).write(h5py.h5s.ALL, h5py.h5s.ALL, values)
    expect.field(file.filename, values, name=name)


def write_storages(version: str) -> None:
    for i, (name, options) in enumerate(STORAGES.items()):
        with h5py.File(f"{version}-{i}.h5", "w", libver=(version, "latest")) as file:
            add(file, f"group/{name}", sample("u2"), seed=version == "v110" or i in (0, 5), **options)
            expect.field(file.filename, file["group"][name][...])

    with h5py.File(f"{version}-types.h5", "w", libver=(version, "latest")) as file:
        for dtype in [order + code for order in "<>" for code in expect.TYPES + ["f2"]] + ["?"]:
            add(file, dtype, sample(dtype))
            add(file, dtype + " packed", sample(dtype), **STORAGES["all filters"])
        add(file, "enum", sample("?").astype(h5py.enum_dtype({"pore": 0, "rock": 1}, basetype="i2")))
        file["type"] = np.dtype("f4")
        add(file, "named type", sample("f4"), dtype=file["type"])
        add(file, "plane", sample("f8", (4, 5)), chunks=(3, 3))
        add(file, "list", sample("f8", (7,)), chunks=(3,))
        add(file, "runs", np.repeat(sample("u1", (3, 4, 5)), 300, axis=2), compression="lzf", fletcher32=True)
        tensors = sample("f4", (3, 4, 5, 6))
        file.create_dataset("tensors", data=tensors, chunks=(2, 2, 2, 4))
        expect.field(file.filename, tensors, name="tensors", components=6)

        properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        properties.set_layout(h5py.h5d.COMPACT)
        add_with(file, "compact", sample("i2"), properties)
        properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        properties.set_chunk(CHUNKS)
        properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        add_with(file, "no index", sample("i2"), properties)
        properties.set_fletcher32()  # the order of NetCDF
        properties.set_shuffle()
        properties.set_deflate(1)
        add_with(file, "checksum first", sample("f8"), properties)

        for name, limits in {"holes": None, "holes in z": (None, 4, 5), "holes in all": (None,) * 3}.items():
            holes = file.create_dataset(name, expect.SHAPE, "i2", chunks=CHUNKS, maxshape=limits, fillvalue=-7)
            holes[2, 1:, 3] = 9
            expect.field(file.filename, holes[...], name=name)
        shrunk = file.create_dataset("shrunk", data=sample("u1", (7, 8, 9)), chunks=CHUNKS)
        shrunk.resize(expect.SHAPE)
        expect.field(file.filename, shrunk[...], name="shrunk")


def write_large_indexes(version: str) -> None:
    """So many chunks, links and attributes that their indexes have several levels, or pages."""
    with h5py.File(f"{version}-chunks.h5", "w", libver=(version, "latest")) as file:
        for name, limits in {"fixed": None, "one": (None, 19, 23), "all": (None,) * 3}.items():
            add(file, name, sample("u1", (17, 19, 23)), chunks=(1, 1, 1), maxshape=limits)
        # Pages begin after 131,000 places in the index, of which most may stay empty.
        far = file.create_dataset("far", (3, 4, 5), "u1", chunks=(1, 1, 1), maxshape=(None, 300, 500))
        far[...] = sample("u1")
        expect.field(file.filename, far[...], name="far")

    with h5py.File(f"{version}-links.h5", "w", libver=(version, "latest"), track_order=True) as file:
        array = file.create_dataset("a/b/array", data=sample("u1"), track_order=True)
        for i in range(40):
            array.attrs[f"note {i}"] = "x" * i
        array.attrs["element_size_um"] = expect.SPACING[::-1]
        crowd = file.create_group("crowd")
        names = [f"{i:0>300}" for i in range(2000)]
        for name in names:
            crowd[name] = array
        file["soft"], file["a/relative"] = h5py.SoftLink("/a/b"), h5py.SoftLink("b/array")
        file["a/b/up"], file["circle"] = file["a"], h5py.SoftLink("/circle")
        for name in ["", "a", "/a/b/array", "soft/array", "a/relative", "crowd/" + names[0], "crowd/" + names[-1]]:
            expect.field(file.filename, array[...], expect.SPACING, name=name)
        expect.error(file.filename, "leads in a circle", name="circle")


def write_old_layouts() -> None:
    """Early versions of MATLAB 7.3 wrote layouts that h5py reads, but does not write."""
    with h5py.File("old.h5", "w") as file:
        tiled, plain = add(file, "tiled", sample("u2"), chunks=CHUNKS)[...], add(file, "plain", sample("f8", (6,)))
        address, listed = struct.pack("<Q", plain.id.get_offset()), plain[...]
    content, shape = Path("old.h5").read_bytes(), struct.pack("<4I", *CHUNKS, 2)
    tree = content[:content.index(shape)][-8:]
    for new, old in [(b"\3\2\4" + tree + shape + bytes(5), b"\2\4\2" + bytes(5) + tree + shape),
                     (b"\3\1" + address + struct.pack("<Q6x", 48), b"\1\2\1" + bytes(5) + address + struct.pack("<2I", 6, 8))]:
        assert content.count(new) == 1
        content = content.replace(new, old)
    Path("old.h5").write_bytes(content)
    with h5py.File("old.h5") as file:
        assert np.array_equal(file["tiled"], tiled) and np.array_equal(file["plain"], listed)


def write_refusals() -> None:
    with h5py.File("refused.h5", "w") as file:
        values = sample("i4")
        file["complex"], file["text"], file["number"] = values * 1j, ["a", "b"], 1.5
        file["records"], file["long"] = np.zeros((2, 3), "i4,f4"), values.astype(np.longdouble)
        file["elsewhere"] = h5py.ExternalLink("v110-0.h5", "group")
        file.create_dataset("scaled", data=values, scaleoffset=0)
        file.create_dataset("blank", (3, 4), "f4")
        file.create_dataset("blank chunks", (3, 4), "f4", chunks=(2, 2))
        file.create_dataset("outside", (3, 4), "u1", external=[("v110-0.h5", 0, 12)])
        file.create_dataset("vast", (2000, 2000, 2000), "u1", chunks=(2, 2, 2))[0, 0, 0] = 1
        layout = h5py.VirtualLayout(values.shape, "i4")
        layout[...] = h5py.VirtualSource(file["scaled"])
        file.create_virtual_dataset("virtual", layout)
    for name, message in {
        "complex": "complex numbers", "text": "strings", "records": "records", "number": "not a field",
        "long": "no standard type", "elsewhere": "another file", "scaled": "scale-offset", "virtual": "virtual",
        "blank": "no values were written", "blank chunks": "no values were written", "outside": "other files",
        "vast": "limit of a grid", "": '"outside" "scaled" "vast" "virtual"]; pick one as in "refused.h5:blank"',
        "no/such": 'no array is named "no/such"; the file holds ["blank" "blank chunks"',
    }.items():
        expect.error("refused.h5", message, name=name)

    for name, options in {"gzip": {"compression": "gzip"}, "fletcher": {"fletcher32": True}}.items():
        with h5py.File(f"flipped-{name}.h5", "w") as file:
            place = file.create_dataset("a", data=values, chunks=CHUNKS, **options).id.get_chunk_info(1)
        flip(f"flipped-{name}.h5", place.byte_offset + place.size - 6)
        expect.error(f"flipped-{name}.h5", "the chunk at (0, 0, 2) is damaged")
    with h5py.File("flipped-header.h5", "w", libver="latest") as file:
        address = h5py.h5o.get_info(file.create_dataset("a", data=values).id).addr
    flip("flipped-header.h5", address + 40)
    expect.error("flipped-header.h5", "wrong checksum")


def flip(path: str, offset: int) -> None:
    content = np.fromfile(path, "u1")
    content[offset] ^= 1
    content.tofile(path)


def write_attributes() -> None:
    with h5py.File("attributes.h5", "w", userblock_size=2048) as file:
        values = sample("u1")
        for name, (key, value, spacing, warning) in {
            "fiji": ("element_size_um", np.float32(expect.SPACING[::-1]), expect.SPACING, ""),
            "cubes": ("voxel_size", 0.125, (0.125,) * 3, ""),
            "boxes": ("spacing", expect.SPACING, (), "the order of its axes is not known"),
            "netcdf": ("scale_factor", 0.1, (), "not applied"),
        }.items():
            file.create_dataset(name, data=values).attrs[key] = value
            expect.field(file.filename, values, spacing, name=name, warning=warning)
        file["VTKHDF/PointData/rock"] = values
        file["VTKHDF"].attrs["Spacing"] = expect.SPACING
        expect.field(file.filename, values, expect.SPACING, name="VTKHDF")
    with h5py.File("dense.h5", "w", libver="latest") as file:
        array = add(file, "a", values, seed=True)
        for i in range(9):
            file[f"link {i}"], array.attrs[f"note {i}"] = array, i


def write_matlab() -> None:
    """What MATLAB indexes A(x, y, z) must come out as [z, y, x]."""
    options = {"format": "7.3", "store_python_metadata": False}
    values = sample("f8", (15, 14, 13))  # large enough to be compressed
    hdf5storage.savemat("one.mat", {"A": values.T, "title": "rock", "n": 3.0, "none": np.zeros((0, 3)),
                                    "cells": np.array([np.ones(3), "a"], object)}, **options)
    expect.field("one.mat", values)
    expect.error("one.mat", "it is text", name="title")
    expect.error("one.mat", "empty matrix", name="none")
    expect.error("one.mat", "cell array", name="cells")

    pores, column, diagonal = sample("?"), sample("f8", (6,)), sample("f4", (3, 4, 5, 3))
    hdf5storage.savemat("several.mat", {"pores": pores.T, "rock": {"column": column[:, None], "k": diagonal.T}}, **options)
    expect.field("several.mat", pores, name="pores", seed=True)
    expect.field("several.mat", column, name="rock/column")
    expect.field("several.mat", diagonal, name="rock/k", components=3)
    expect.error("several.mat", '["pores" "rock/column" "rock/k"]')


for version in "earliest", "v108", "v110":
    write_storages(version)
for version in "earliest", "v110":
    write_large_indexes(version)
write_old_layouts()
write_refusals()
write_attributes()
write_matlab()
