"""What the tests share. `make test-python` builds the package that they import."""

import json
import subprocess
import sys
import textwrap
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

import msgfem

ROOT = Path(__file__).parents[2]
PACKAGE = Path(msgfem.__file__).parent
ENDS = {"xmin": "dirichlet", "xmax": "dirichlet"}

PRELUDE = """\
import os, signal, sys, threading, time
import numpy as np
import msgfem

def series():
    assert abs(msgfem.upscale(np.array([[1.0, 3.0]]), axis="x").effective["fv"]["x"] - 1.5) < 1e-6

def rough(*shape):
    return np.exp(3 * np.random.default_rng(1).standard_normal(shape))

def status(key):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(key + ":"))
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def image() -> NDArray[np.uint8]:
    """Labels 0, 1 and 2 on 7×6×5 cells."""
    return np.random.default_rng(7).choice(np.array([0, 1, 2], np.uint8), (5, 6, 7), p=[0.15, 0.6, 0.25])


def command(*arguments: str) -> dict[str, Any]:
    """Return the JSON of the command."""
    done = subprocess.run([PACKAGE / "bin/msgfem", *arguments, "--json"], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def assert_same(got: Any, want: Any) -> None:
    """Hold a result against the command's JSON, of which every key must be a declared attribute."""
    if isinstance(want, dict):
        for key in want.keys() - {"seconds", "peak_memory_bytes", "files"}:
            assert isinstance(got, dict) or key in typing.get_type_hints(type(got)), f"{type(got)} lacks {key}"
            assert_same(got[key], want[key])
    elif isinstance(want, list) and want and isinstance(want[0], dict):
        for pair in zip(got, want, strict=True):
            assert_same(*pair)
    elif isinstance(got, (float, np.ndarray)):
        np.testing.assert_allclose(np.ravel(got), np.ravel(np.array(want, float)), rtol=1e-9)
    else:
        assert got == want


def script(text: str, before: str = "", started: Callable[["subprocess.Popen[str]"], None] | None = None,
           status: int = 0) -> str:
    """Run code in a new interpreter, where a crash or a hang fails only that test. Return its error output."""
    code = textwrap.dedent(before) + "\n" + PRELUDE + textwrap.dedent(text)
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            if started:
                started(child)
            _, errors = child.communicate(timeout=120)
        finally:
            child.kill()
    assert child.returncode == status, errors
    return errors
