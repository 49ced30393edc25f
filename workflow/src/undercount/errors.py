"""The error and the warning that users see, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches
from enum import StrEnum
from typing import Self


class InputError(ValueError):
    """The data or the options cannot be used. The message says why and what to do."""


class UndercountWarning(UserWarning):
    """The result stands, but something about it should be read before it is used.

    Attributes
    ----------
    code : str
        The kind of warning, such as ``"outliers"``. A code stays the same from release to
        release, while the wording may change.
    """

    def __init__(self, message: str = "", code: str = "") -> None:
        super().__init__(message)
        self.code = code


class WarningCode(StrEnum):
    """The kinds of warning. Each package lists its own in a subclass, in ``warning_codes.py``."""


class Alert(str):
    """The text of a warning, which also knows its ``code``.

    It is a string because programs read ``result.warnings`` as a list of strings.
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        alert = super().__new__(cls, text)
        alert.code = str(code)
        return alert

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join the first few items, and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Offer the choice nearest to a misspelt name, or all of them."""
    spelling = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(name.casefold(), spelling, n=1)
    if nearest:
        return f"Did you mean '{spelling[nearest[0]]}'?"
    return f"The choices are: {listing(spelling.values(), 25)}."
