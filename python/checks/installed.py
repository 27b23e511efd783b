"""Checks an installed package, with only NumPy beside it. An argument names the electrode's image."""

import importlib.metadata
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

before = Path("/proc/self/maps").read_text()

import msgfem  # noqa: E402

package = Path(msgfem.__file__).parent
layers = np.repeat([1.0, 3.0], 12) * np.ones((10, 12, 1))
result = msgfem.upscale(layers, subdomains=4, eigen="pou", reference=True)
assert np.allclose([result.effective[scheme][axis] for scheme in ("fv", "fem") for axis in "xyz"], [1.5, 2, 2] * 2), result

maps = Path("/proc/self/maps").read_text()
for library in set(re.findall(r"/\S+\.so\S*", maps)) - set(re.findall(r"/\S+\.so\S*", before)):
    assert library.startswith((str(package), "/memfd:libmsgfem-")) or re.search("cpython|libffi|libbz2|liblzma", library), library
for name in "cholmod", "metis", "arpack":
    assert f"/memfd:libmsgfem-{name}" in maps, f"there is no private copy of {name}"

np.save("layers.npy", layers)
command = [Path(sys.executable).with_name("msgfem"), "upscale", "layers.npy", "--json", "--out", "u.png"]
assert np.isclose(json.loads(subprocess.check_output(command))["effective"]["fem"]["x"], 1.5)

distribution = importlib.metadata.distribution("msgfem")
assert distribution.version == msgfem.__version__ and (package / "py.typed").exists()
assert distribution.read_text("licenses/native/common-licenses/GPL-3")
listed = distribution.read_text("licenses/README") or ""
for file in package.glob("lib/libmsgfem-*"):
    stem = re.split(r"\.so|p-r", file.name.removeprefix("libmsgfem-"))[0]
    assert f"\nlib{stem}.so" in listed, f"{file.name} has no licence"

if sys.argv[1:]:
    electrode = msgfem.upscale(msgfem.read(sys.argv[1]), phases={0: 1.0}, axis="z", scheme="fv")
    print(electrode)
    assert electrode.tortuosity and abs(electrode.tortuosity["fv"]["z"] - 2.07716) < 2e-4  # as TauFactor publishes it
print(f"msgfem {msgfem.__version__} works with Python {sys.version.split()[0]} and NumPy {np.__version__}.")
