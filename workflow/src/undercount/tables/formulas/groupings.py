"""Take the terms ``(1 | column)`` out of a formula."""

import re

from undercount.tables.formulas.text import split_sides, tokens

_TERM = re.compile(r"(?:(?<=[~+])|^)\s*\(\s*1\s*\|\s*((?:`[^`]+`|[^()|`])+?)\s*\)\s*(?:\+|$|(?=-))")


def split_groupings(formula: str) -> tuple[str, list[str]]:
    """The formula of the fixed effects, and what follows each bar, as written."""
    groupings = [name.replace("`", "") for name in _TERM.findall(formula)]
    if not groupings:
        return formula, []
    fixed = re.sub(r"\+\s*-", "-", _TERM.sub("", formula)).rstrip().removesuffix("+").rstrip()
    return (f"{fixed} 1" if fixed.endswith("~") or not fixed else fixed), groupings


def has_other_bar(formula: str) -> bool:
    """Whether a bar is left once the groupings are gone. Inside a call, a bar means "or"."""
    right = split_sides(split_groupings(formula)[0])[1]
    return any(token.kind == "operator" and token.text == "|" for token in tokens(right))
