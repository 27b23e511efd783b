"""Builds the Go library and the command, and gives them their own copies of the native libraries."""

from __future__ import annotations

import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Go links again only what has changed, as long as its outputs stay as it wrote them.
COMMAND, LIBRARY = ROOT / "bin/python/msgfem", ROOT / "bin/python/libmsgfem.so"
# internal/native/private needs this one, though no symbol shows it.
OLDEST_GLIBC = 28


def run(*command: str | Path) -> str:
    """Run a command in the source tree, and return what it prints."""
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def compile_go(version: str) -> None:
    # As a position-independent program, the command shares the library's compiled packages.
    for mode, target, package in ("pie", COMMAND, "./cmd/msgfem"), ("c-shared", LIBRARY, "./cmd/libmsgfem"):
        run(os.environ.get("GO", "go"), "build", f"-buildmode={mode}", "-trimpath", "-buildvcs=false",
            f"-tags={os.environ.get('TAGS', '')}", f"-ldflags=-s -X main.version={version}", "-o", target, package)


def bundle(package: Path) -> list[Path]:
    """Fill the package's bin and lib, and return the files.

    A loader takes any library of the right name that the process already has. Under names of
    their own, ours are never mistaken for NumPy's or SciPy's, nor theirs for ours.
    """
    copies = {package / "bin/msgfem": COMMAND, package / "lib/libmsgfem.so": LIBRARY}
    renames = []
    for line in run("scripts/libraries", COMMAND).splitlines():
        name, file = line.split(" ", 1)
        private = "libmsgfem-" + Path(file).name.removeprefix("lib")
        copies[package / "lib" / private] = Path(file)
        renames += ["--replace-needed", name, private]
    for copy, original in copies.items():
        copy.parent.mkdir(exist_ok=True)
        shutil.copyfile(original, copy)
        copy.chmod(0o755)
        # Older versions of patchelf spoil a file if they are given several kinds of change at once.
        run("patchelf", *renames, copy)
        run("patchelf", "--force-rpath", "--set-rpath", "$ORIGIN/../lib", copy)  # which wins over LD_LIBRARY_PATH
        if original != COMMAND:
            run("patchelf", "--set-soname", copy.name, copy)
    return list(copies)


def copy_licences(folder: Path) -> None:
    run("scripts/licences", folder, COMMAND, "with only their names and search paths changed")


def manylinux_tag(files: list[Path]) -> str:
    """Return the platform with the oldest glibc that has every symbol which the files ask for."""
    needs = run("readelf", "--version-info", "--wide", *files)
    minors = [int(minor) for minor in re.findall(r"Name: GLIBC_2\.(\d+)", needs)]
    if "GLIBC_ABI_DT_RELR" in needs:
        minors.append(36)
    return f"manylinux_2_{max(OLDEST_GLIBC, *minors)}_{platform.machine()}"
