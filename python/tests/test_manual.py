"""The examples in the manual and in the package print what they show."""

import doctest
import re
import shutil
from pathlib import Path

import pscv
import pytest
from models import ROOT


def test_the_manual(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    page = (ROOT / "docs" / "python.md").read_text()
    shutil.copytree(ROOT / "case-studies", tmp_path / "case-studies")
    for name, text in re.findall(r"(?s)```\w+ file=(\S+)\n(.*?)```", page):
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    # A blank line ends an example's output.
    examples = doctest.DocTestParser().get_doctest(re.sub(r"(?m)^```$", "", page), {}, "python.md", "python.md", 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, attempted) == (0, page.count(">>> "))
    assert [name for name in pscv.__all__ if name not in page] == []


def test_the_docstring() -> None:
    assert doctest.testmod(pscv) == (0, 4)
