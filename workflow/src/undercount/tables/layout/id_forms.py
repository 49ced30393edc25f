"""Whether a text has the form of the ids in a column."""

import re
from collections.abc import Iterable
from functools import cached_property

from undercount.tables.layout.wording import PLAIN_WORD, is_name, prose_words
from undercount.tables.values.labels import tidy

_WORDS = re.compile(r"[^\W\d_]+(?:[-' \u2019]+[^\W\d_]+)*")
_ONE_LETTER = re.compile(r"[^\W\d_]")
_DIGITS = re.compile(r"\d+")


class IdForms:
    """The forms of some ids. Nothing is worked out until a row is in doubt.

    A form is the pattern of words, numbers and punctuation, so "Ward 11: Castle Hill" has the
    form of "Ward 1: Quay". A text lacks the form if it is worded as prose and no id is.
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self._given = ids

    def includes(self, text: str) -> bool:
        if text in self._ids:
            return True
        if _pattern(text) not in self._patterns or prose_words(text) - self._vocabulary:
            return False
        if is_name(text):
            return True
        return self._has_plain_words and len(text.split()) <= 2 * self._most_words

    def lists(self, text: str) -> bool:
        """Whether the text is itself one of the ids."""
        return text in self._ids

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
