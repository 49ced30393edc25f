"""Put an apportionment into words, with the result first."""

from collections.abc import Iterable

import pandas as pd

from undercount.errors import listing

NOTABLE_CHANCE = 0.05
MOST_NAMED = 5


def headline(seats: pd.DataFrame, population: str, baseline: str | None) -> str:
    """Which seats move from the baseline; without one, who has the most."""
    house = seats.seats.sum()
    if baseline is None:
        ranked = seats.sort_values("seats", ascending=False, kind="stable")
        counts = zip(map(_named, ranked.id), ranked.seats, strict=True)
        holders = (f"{name} ({count:,})" for name, count in counts)
        return f"Of {house:,} seats, the most go to: {listing(holders, MOST_NAMED)}."
    replaces = f"when '{population}' replaces '{baseline}'"
    moved = seats.change.clip(lower=0).sum()
    if not moved:
        return f"None of the {house:,} seats moves {replaces}."
    gains = _changes(seats[seats.change > 0], "gains")
    losses = _changes(seats[seats.change < 0], "loses")
    verb = "moves" if moved == 1 else "move"
    return f"{moved:,} of {house:,} seats {verb} {replaces}: {gains}; {losses}."


def _changes(rows: pd.DataFrame, verb: str) -> str:
    sizes = rows.set_index("id").change.abs().sort_values(ascending=False, kind="stable")
    changes = (f"{_named(name)} {verb} {_seats(size)}" for name, size in sizes.items())
    return listing(changes, 2 * MOST_NAMED)


def _named(name: object) -> str:
    """A bare code would read as a number of seats."""
    return f"area {name}" if str(name)[-1:].isdigit() and str(name)[0].isdigit() else str(name)


def _seats(count: int) -> str:
    return f"{count:,} seat{'' if count == 1 else 's'}"


def rule_in_words(areas: int, method: str, minimum: int, threshold: float | None) -> str:
    text = f"Method: {method}, among {areas:,} areas, with at least {minimum:,} each"
    return f"{text} and none below {threshold:g}% of the total." if threshold else f"{text}."


def closest_calls(seats: pd.DataFrame) -> Iterable[str]:
    """A line for each kind of margin and of chance that the table has."""
    by_id = seats.set_index("id")
    for verb, column in ("gaining", "to_gain"), ("losing", "to_lose"):
        margins = by_id[column].dropna()
        if len(margins):
            yield f"Nearest to {verb} a seat: {margins.idxmin()}, by {margins.min():,} person(s)"
    for noun, column in ("gain", "p_gain"), ("loss", "p_lose"):
        if column in seats:
            likely = by_id[column][by_id[column] >= NOTABLE_CHANCE]
            ranked = likely.sort_values(ascending=False, kind="stable").items()
            shown = listing((f"{name} {_percent(chance)}" for name, chance in ranked), MOST_NAMED)
            yield f"Chance of a {noun}: {shown or f'under {NOTABLE_CHANCE:.0%} everywhere'}"


def _percent(chance: float) -> str:
    """No number of draws shows a certainty."""
    return "over 99%" if chance > 0.99 else f"{chance:.0%}"
