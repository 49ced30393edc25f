"""Run the examples in the docstrings, from the project's root."""

import doctest
import importlib

import pytest

import undercount
from support import ROOT

SOURCE = ROOT / "workflow" / "src"
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    for path in SOURCE.rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples(module, monkeypatch):
    monkeypatch.chdir(ROOT)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.testmod(importlib.import_module(module), optionflags=flags)
    assert outcome.attempted > 0 and outcome.failed == 0


@pytest.mark.parametrize("name", ["smooth", "rates", "dse", "adjust", "apportion"])
def test_each_public_function_and_its_result_have_an_example(name):
    function = getattr(undercount, name)
    result = function.__signature__.return_annotation
    assert ">>> " in function.__doc__
    assert ">>> " in result.__doc__ and "Attributes" in result.__doc__
