"""The error and the warning that users see, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The data or the options cannot be used. The message says why and what to do."""


class UndercountWarning(UserWarning):
    """The result stands, but something about it should be read before it is used."""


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
