"""Parse the right side of a formula, with an alias in place of each column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from formulaic import Formula

from undercount.tables.formulas.expressions import Columns, translate
from undercount.tables.formulas.text import tokens

ALIAS = re.compile(r"_column_\d+_")


@dataclass(frozen=True)
class ParsedFormula:
    """A right side that is ready to be evaluated.

    Attributes
    ----------
    terms : formulaic's formula, written in aliases.
    aliases : for each column that is left in the model, in order of name, its alias.
    categories : the columns that ``C()`` makes into categories.
    labels : for each alias or piece of code, what the user wrote.
    """

    terms: Any
    aliases: dict[str, str]
    categories: set[str]
    labels: dict[str, str]

    def relabelled(self, text: str) -> str:
        """Put the user's words back into a coefficient's name, or into a message."""
        if not self.labels:
            return text
        longest_first = sorted(self.labels, key=len, reverse=True)
        pattern = "|".join(map(re.escape, longest_first))
        return re.sub(pattern, lambda code: self.labels[code[0]], text)


def parse(right: str, has_column: Callable[[str], bool]) -> ParsedFormula:
    """``has_column`` settles whether ``x.size`` or ``TRUE`` is the name of a column."""
    columns = Columns(has_column)
    labels = {}
    pieces = []
    for token in tokens(right):
        if token.kind == "column":
            pieces.append(columns.alias(token.text.strip("`")))
        elif token.kind == "call":
            is_braced = token.text.startswith("{") and token.text.endswith("}")
            expression = translate(token.text[1:-1] if is_braced else token.text, columns)
            labels[expression.code] = expression.label
            is_plain_call = not is_braced and re.fullmatch(r"[\w.]+\(.*\)", expression.code)
            is_chain = is_plain_call and ")." in expression.code and "{" not in expression.code
            braces = not is_plain_call or is_chain
            pieces.append(f"{{{expression.code}}}" if braces else expression.code)
        else:
            pieces.append(token.text)
    terms = _terms("".join(pieces))
    used = {alias for term in terms for f in term.factors for alias in ALIAS.findall(f.expr)}
    aliases = {name: alias for name, alias in sorted(columns.aliases.items()) if alias in used}
    labels |= {alias: name for name, alias in columns.aliases.items()}
    return ParsedFormula(terms, aliases, columns.categories, labels)


@lru_cache
def _terms(in_aliases: str) -> Any:
    """Each formula is parsed before and after its table is read, and formulaic's parser is slow."""
    return Formula(in_aliases)
