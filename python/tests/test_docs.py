"""The examples in the docs, run as they stand."""

import contextlib
import io
import re
from pathlib import Path
from typing import Any

import pytest
from conftest import ROOT


def words(text: str) -> list[Any]:
    """Split text, with its numbers as such."""
    parts = re.split(r"(-?\d+\.\d+(?:e[-+]\d+)?)", text)
    return [float(part) if i % 2 else part.split() for i, part in enumerate(parts)]


def test_tutorial() -> None:
    """Each text block must be what the Python block before it prints."""
    Path("examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"(?ms)^```(python|text)\n(.*?)^```$", (ROOT / "docs/python.md").read_text(encoding="utf-8"))
    names: dict[str, Any] = {}
    for language, text in blocks:
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(text, names)
        else:
            want = [pytest.approx(word, rel=1e-4) if isinstance(word, float) else word for word in words(text)]
            assert words(printed.getvalue()) == want, printed.getvalue()
    assert sum(language == "text" for language, _ in blocks) >= 4
