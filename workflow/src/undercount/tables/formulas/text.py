"""Split a formula into its sides, and its right side into columns, calls and operators."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

STRING = r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""
BACKTICKED = r"`[^`]+`"

_PIECE = re.compile(rf"{BACKTICKED}|{STRING}|%in%|[\w.]+|.", re.DOTALL)
_NUMBER = re.compile(r"[\d.]+")


@dataclass(frozen=True)
class Token:
    """A ``call`` is anything that Python evaluates, such as ``log(x)`` or ``{x + 1}``."""

    kind: Literal["column", "call", "operator"]
    text: str


def split_sides(formula: str) -> tuple[str | None, str]:
    """What stands before the tilde, if there is one, and what stands after it."""
    masked = re.sub(BACKTICKED, lambda name: "_" * len(name[0]), formula)
    tilde = masked.find("~")
    return (None, formula) if tilde < 0 else (formula[:tilde], formula[tilde + 1 :])


def tokens(right: str) -> Iterator[Token]:
    """Numbers, spaces and brackets count as operators. A column keeps its backticks."""
    pieces = _PIECE.findall(right)
    start = 0
    while start < len(pieces):
        piece = pieces[start]
        is_word = bool(re.fullmatch(r"[\w.]+", piece)) and not _NUMBER.fullmatch(piece)
        is_call = is_word and pieces[start + 1 : start + 2] in (["("], ["["])
        end = _end_of_call(pieces, start) if is_call or piece == "{" else start + 1
        if is_call or piece == "{":
            yield Token("call", "".join(pieces[start:end]))
        elif is_word or re.fullmatch(BACKTICKED, piece):
            yield Token("column", piece)
        else:
            yield Token("operator", piece)
        start = end


def _end_of_call(pieces: list[str], start: int) -> int:
    """A call goes on through further brackets and methods, as in ``divmod(x, 10)[0].abs()``."""
    depth = 0
    for position in range(start, len(pieces)):
        if pieces[position] in ("(", "[", "{"):
            depth += 1
        elif pieces[position] in (")", "]", "}"):
            depth -= 1
        following = pieces[position + 1] if position + 1 < len(pieces) else " "
        if depth == 0 and (pieces[start] == "{" or following[0] not in "([."):
            return position + 1
    return len(pieces)


def outline(right: str) -> str:
    """The formula with ``#`` for each call, since * and - mean other things inside one."""
    return "".join("#" if token.kind == "call" else token.text for token in tokens(right))
