"""The manual's pages on the papers name only what exists, and all of it."""

import re
from pkgutil import resolve_name

import pytest

from support import ROOT
from undercount.studies.common import findings, scorecard
from undercount.studies.common.catalogue import study
from undercount.studies.common.verdicts import VERDICTS

REFERENCE = ROOT / "docs" / "reference"
SCORECARD_PAGE = (REFERENCE / "scorecard.md").read_text(encoding="utf-8")


def test_every_equation_leads_to_code():
    page = (REFERENCE / "equations.md").read_text(encoding="utf-8")
    names = re.findall(r"`((?:areas|blocks|census|numerics|studies)\.[\w.]+)`", page)
    assert len(names) > 50
    for name in names:
        package = "undercount" if name.startswith("studies") else "undercount.stats"
        assert resolve_name(f"{package}.{name}")


def test_every_verdict_and_column_is_defined():
    for key, verdict in VERDICTS.items():
        assert f"| `{key}` | {verdict.meaning} |" in SCORECARD_PAGE
    for column in {*findings.COLUMNS, *scorecard.COLUMNS} - {"claim"}:
        assert f"`{column}`" in SCORECARD_PAGE


@pytest.mark.parametrize("paper", ["cressie1989", "datta1992", "isaki2000", "you_dick", "keller"])
def test_every_exhibit_is_listed(paper):
    for exhibit in study(paper).tables + study(paper).figures:
        is_in_a_range = re.fullmatch(r"figure\d|table\d[ab]", exhibit.name)
        assert is_in_a_range or f"`{exhibit.name}`" in SCORECARD_PAGE
