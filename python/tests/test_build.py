"""The build backend. `make check-wheel` tests the wheel itself."""

import importlib
import re
import subprocess
from types import ModuleType

import pytest
from conftest import PACKAGE, ROOT


@pytest.fixture
def backend(monkeypatch: pytest.MonkeyPatch) -> ModuleType:
    monkeypatch.syspath_prepend(ROOT / "python/backend")
    return importlib.import_module("msgfem_build")


@pytest.mark.parametrize("described, version", [
    ("v1.2.0", "1.2.0"), ("v1.2.0-rc1", "1.2.0rc1"), ("v1.2.0-3-gabc1234-dirty", "1.2.0+3.gabc1234.dirty"),
    ("1aa51ec", "0+1aa51ec"), ("0123456", "0+123456"), ("devel", "0+devel"),
])
def test_versions_are_spelled_for_pip(backend: ModuleType, described: str, version: str) -> None:
    assert backend.python_version(described) == version == backend.python_version(version)


def test_every_library_but_glibc_is_bundled_under_a_private_name() -> None:
    for program in "lib/libmsgfem.so", "bin/msgfem":
        loaded = subprocess.run(["ldd", PACKAGE / program], check=True, capture_output=True, text=True).stdout
        found = dict(re.findall(r"(\S+) => (\S+)", loaded))
        ours = {name for name, path in found.items() if name.startswith("libmsgfem-") and path.startswith(str(PACKAGE))}
        assert len(ours) > 5, loaded
        assert all(re.match(r"lib(c|m|mvec|dl|pthread|resolv)\.so", name) for name in found.keys() - ours), loaded
