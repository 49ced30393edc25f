"""Whether a text has the form of the ids in a column."""

import re
from collections.abc import Iterable
from functools import cached_property

from undercount.tables.layout.wording import PLAIN_WORD, is_name, prose_words
from undercount.tables.values.labels import tidy

_WORDS = re.compile(r"[^\W\d_]+(?:[-' \u2019]+[^\W\d_]+)*")
_ONE_LETTER = re.compile(r"[^\W\d_]")
# A symbol, or a number with what leads up to it, as in "* ", "12. " and "Ward 3: ".
_OPENING = re.compile(r"\D{0,20}\d+\W+|\W+")
_REMARK = re.compile(r" [-\u2013\u2014] |[:;,] | \(")
_DIGITS = re.compile(r"\d+")


class IdForms:
    """The forms of some ids. Nothing is worked out until a row is in doubt.

    A text has the form of an id if it opens in the same way, as "Ward 11: St. Mary" and
    "Ward 1: Quay" do, or if it has the same pattern of words, numbers and punctuation. It never
    has the form if it is worded as prose and no id is.
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self._given = ids

    def includes(self, text: str) -> bool:
        if text in self._ids:
            return True
        if prose_words(text) - self._vocabulary:
            return False
        opening = _OPENING.match(text)
        if opening and _DIGITS.sub("9", opening[0]) in self._openings:
            return is_name(text) or not self._is_footnote_number(opening[0])
        if _pattern(text) not in self._patterns:
            return False
        if is_name(text):
            return True
        return self._has_plain_words and len(text.split()) <= 2 * self._most_words

    def begins_as_an_id(self, text: str) -> bool:
        """Whether it is a new numbered id with a remark, as "Ward 12 - results are due" is."""
        name = _REMARK.split(text)[0]
        return name != text and name[-1:].isdigit() and self.includes(name) and not self.lists(name)

    def lists(self, text: str) -> bool:
        """Whether the text is itself one of the ids."""
        return text in self._ids

    def _is_footnote_number(self, opening: str) -> bool:
        """Among areas that are numbered, a number that one of them has can only be a footnote's."""
        if not opening[0].isdigit():
            return False
        return len([name for name in self._ids if name.startswith(opening)]) == 1

    @cached_property
    def _openings(self) -> set[str]:
        return {opening[0] for opening in map(_OPENING.match, self._stems) if opening}

    @cached_property
    def _ids(self) -> set[str]:
        return set(map(str.strip, self._given)) - {""}

    @cached_property
    def _stems(self) -> list[str]:
        """The ids with all their numbers alike, of which there are often only a few."""
        return list(map(tidy, set(_DIGITS.sub("9", "\0".join(self._ids)).split("\0"))))

    @cached_property
    def _patterns(self) -> set[str]:
        return set(map(_pattern, self._stems))

    @cached_property
    def _vocabulary(self) -> set[str]:
        return set(re.findall(r"[^\W\d_]+", " ".join(self._stems).lower()))

    @cached_property
    def _has_plain_words(self) -> bool:
        return any(map(PLAIN_WORD.search, self._stems))

    @cached_property
    def _most_words(self) -> int:
        return max(len(stem.split()) for stem in self._stems)


def _pattern(text: str) -> str:
    if _ONE_LETTER.fullmatch(text):
        return "letter"
    return _DIGITS.sub("9", _WORDS.sub("a", text)).replace(" ", "")
