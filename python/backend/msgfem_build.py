"""The build backend (PEP 517), which needs nothing from a package index.

As a script, "wheel FOLDER" builds a wheel that may be passed on, and "tree FOLDER"
lays out the package for the tests.
"""

from __future__ import annotations

import base64
import hashlib
import io
import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import msgfem_native as native
from msgfem_native import ROOT

# Before 3.10, Python's signal handlers ran on the stack of whichever thread they met, which Go's cannot bear.
METADATA = """\
Metadata-Version: 2.1
Name: msgfem
Version: {version}
Summary: Solves -div(A grad u) = f for rough coefficients; effective conductivity and tortuosity of images
Home-page: https://github.com/msgfem/msgfem
License: BSD-3-Clause; with the bundled CHOLMOD, a build as a whole is bound by the GPL, version 3
Classifier: Operating System :: POSIX :: Linux
Classifier: Typing :: Typed
Requires-Python: >=3.10
Requires-Dist: numpy>=1.22
Description-Content-Type: text/markdown

{manual}"""

ADVICE = "On Debian and Ubuntu, `make wheel-deps` in a checkout installs all that it needs; see docs/install.md."

Settings = dict[str, str] | None


def describe() -> str:
    """Return the version as the command shows it."""
    if os.environ.get("MSGFEM_VERSION"):
        return os.environ["MSGFEM_VERSION"]
    if (ROOT / "PKG-INFO").exists():
        return (ROOT / "PKG-INFO").read_text(encoding="utf-8").split("\nVersion: ")[1].split()[0]
    if (ROOT / ".git").exists() and shutil.which("git"):
        return native.run("git", "describe", "--tags", "--always", "--dirty").strip()
    return "devel"


def python_version(described: str) -> str:
    """Return a version for pip: 1.2.0 for v1.2.0, 1.2.0+3.gabc after it, and 0+abc with no tag."""
    match = re.fullmatch(r"(?:v?(\d+(?:\.\d+)+)(?:-?((?:a|b|rc)\d+))?(?=$|[-+])|0(?=\+))?(.*)", described)
    assert match is not None
    release, early, rest = match.groups()
    local = ".".join(re.findall(r"[a-z0-9]+", rest.lower()))
    local = re.sub(r"\b0+(?=\d+\b)", "", local)  # as pip spells numbers
    return (release or "0") + (early or "") + ("+" + local if local else "")


def metadata(version: str) -> str:
    return METADATA.format(version=version, manual=(ROOT / "docs/python.md").read_text(encoding="utf-8"))


def lay_out(folder: Path, described: str) -> list[Path]:
    """Build the package in a folder, and return its native files."""
    package = folder / "msgfem"
    native.compile_go(described)
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(ROOT / "python/msgfem", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "_version.py").write_text(f'__version__ = "{python_version(described)}"\n')
    return native.bundle(package)


def write_metadata(folder: Path, version: str) -> Path:
    info = folder / f"msgfem-{version}.dist-info"
    info.mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_text(metadata(version), encoding="utf-8")
    (info / "entry_points.txt").write_text("[console_scripts]\nmsgfem = msgfem.__main__:main\n")
    return info


def write_wheel(folder: Path, must_be_portable: bool) -> str:
    described = describe()
    version = python_version(described)
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch)
        files, info = lay_out(tree, described), write_metadata(tree, version)
        try:
            native.copy_licences(info / "licenses")
            tag = "py3-none-" + native.manylinux_tag(files)
        except subprocess.CalledProcessError:
            if must_be_portable:
                raise
            print("Without the licences of its libraries, this wheel is only for this machine.", file=sys.stderr)
            tag = "py3-none-linux_" + platform.machine()
        (info / "WHEEL").write_text(f"Wheel-Version: 1.0\nGenerator: msgfem\nRoot-Is-Purelib: false\nTag: {tag}\n")
        name = f"msgfem-{version}-{tag}.whl"
        folder.mkdir(parents=True, exist_ok=True)
        pack(tree, f"{info.name}/RECORD", folder / f"{name}.tmp")
    (folder / f"{name}.tmp").replace(folder / name)
    return name


def pack(tree: Path, record: str, path: Path) -> None:
    """Zip a tree, with the record of its files last."""
    with zipfile.ZipFile(path, "w") as wheel:
        def add(name: str, data: bytes, mode: int) -> str:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100000 | mode) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
            digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
            return f"{name},sha256={digest},{len(data)}\n"

        lines = [add(str(file.relative_to(tree)), file.read_bytes(), 0o755 if file.stat().st_mode & 0o100 else 0o644)
                 for file in sorted(tree.rglob("*")) if file.is_file()]
        add(record, "".join([*lines, f"{record},,\n"]).encode(), 0o644)


def find_tools() -> None:
    """Install the Debian packages that are missing, as make does, but only for root: pip would hide a prompt."""
    if shutil.which(os.environ.get("GO", "go")) is None:
        sys.exit("Building msgfem needs Go: see https://go.dev/doc/install")
    if os.geteuid() == 0 and shutil.which("apt-get"):
        native.run("scripts/install-packages", "make")
        native.run("make", "wheel-deps")
    missing = [tool for tool in ("cc", "patchelf", "readelf") if shutil.which(tool) is None]
    if missing:
        sys.exit(f"Building msgfem needs {', '.join(missing)}. {ADVICE}")


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    try:
        find_tools()
        return write_wheel(Path(wheel_directory), must_be_portable=False)
    except subprocess.CalledProcessError as error:
        sys.exit(f"{error.cmd[0]} failed. {ADVICE}")


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Settings = None) -> str:
    return write_metadata(Path(metadata_directory), python_version(describe())).name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    version = python_version(describe())
    name, text = f"msgfem-{version}", metadata(version).encode()
    with tarfile.open(Path(sdist_directory) / f"{name}.tar.gz", "w:gz") as archive:
        for file in native.run("git", "ls-files", "-z").rstrip("\0").split("\0"):
            archive.add(ROOT / file, f"{name}/{file}")
        entry = tarfile.TarInfo(f"{name}/PKG-INFO")
        entry.size = len(text)
        archive.addfile(entry, io.BytesIO(text))
    return f"{name}.tar.gz"


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["wheel", target]:
            print(Path(target, write_wheel(Path(target).resolve(), must_be_portable=True)))
        case ["tree", target]:
            lay_out(Path(target).resolve(), describe())
        case _:
            sys.exit(__doc__)
