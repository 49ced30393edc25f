"""What the report of `dse` shows."""

import pytest

import undercount
from support import SURVEY
from undercount.commands.dse.page import render


@pytest.mark.parametrize("by", [None, "tenure"])
def test_groups_have_a_table_only_when_there_are_some(by):
    result = undercount.dse(*SURVEY.values(), by=by)
    assert ("Coverage by group" in render(result)) == (by is not None)
