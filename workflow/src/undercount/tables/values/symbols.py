"""What statistical agencies print in place of a number, or beside one.

docs/reference/files.md lists whose symbol each is.
"""

import re
import unicodedata

from undercount.tables.formats.cells import UncalculatedFormula
from undercount.tables.values.numbers import is_missing, possible_marks

# The American Community Survey's mark, and its code, for an estimate with no sampling error.
CONTROLLED = "*****"
CONTROLLED_CODE = -555_555_555
# Its other codes, which stand for the symbols -, N, (X), ** and ***.
MISSING_CODES = (-666_666_666, -999_999_999, -888_888_888, -222_222_222, -333_333_333)

RECALCULATE = (
    "this formula has no stored result. Open the workbook in a spreadsheet program, recalculate "
    "it and save it."
)

_EUROSTAT_FLAGS = "[bcdefinprsuz]{1,4}"
# No category is named like these, whereas F may be female, and N north.
_UNMISTAKABLE = re.compile(
    rf":\s*({_EUROSTAT_FLAGS}|m)?\s*(@[A-Z])?|(\[[cuwxz]\]\s*)+(\[note \d+\])?|\.[a-z]|suppressed",
    re.IGNORECASE,
)
_NO_VALUE = re.compile(
    r"[NFXxDS!#†‡§/·…]|\*{1,4}|-{3,}|\((D|S|N|B|NM)\)|DSU"
    r"|(?i:unreliable|missing|not (applicable|available)|n\.?p\.?)"
)
_FLAGGED = re.compile(
    r"(?P<before>(\(?[epr]\)\s?|[epr] |\*{1,2}|±|\+/-)?\s?)"
    r"(?P<sign>[-+\N{MINUS SIGN}]?)(?P<currency>((US|CA?|AU?|NZ|R)?\$|[£€¥₹])?) ?"
    r"(?P<number>[-+\N{MINUS SIGN}]?[.,]?\d([\d.,' ]*\d)?([eE][-+]?\d+)?( ?%)?) ?"
    rf"(?P<after>{_EUROSTAT_FLAGS}|[A-EPR$£€]|[*†‡]{{1,3}}"
    r"|(?i:\(([bdeprsu]{1,2}|unreliable)\)|(\[([abdefpru]|er|ns|s{1,3}|note \d+)\] ?)+))?"
)
_BOUND = re.compile(r"[<>≤≥]=? ?(.*\d.*|LOD)|\d[\d.,]* ?[-+]|(?i:\[(low|k)\])|\(?[ZL]\)?|~")
_PAIR = re.compile(
    r"[(\[]?\s*(-?[\d.,]*\d%?)\s*(?:, |;|[-\N{EN DASH}]|to)\s*(-?[\d.,]*\d%?)\s*[)\]]?"
)
_AFFIXED = re.compile(
    r"(?:[^\w\s]{1,3} ?|[A-Z]{3} )?(?P<number>\d[\d.,]*\d|\d)(?: ?[\[(±].*| \d\)|\D*)"
)


def is_unmistakably_missing(cell: str) -> bool:
    return is_missing(cell) or bool(_UNMISTAKABLE.fullmatch(cell.strip()))


def means_no_value(cell: str) -> bool:
    """Whether the cell marks a missing value, supposing that its column holds numbers."""
    return is_unmistakably_missing(cell) or bool(_NO_VALUE.fullmatch(cell.strip()))


def split_flag(cell: str) -> tuple[str, str] | None:
    """The number and what stands beside it, if that is a known flag or a currency sign."""
    # Raised letters become plain ones. A raised digit must not join the number.
    plain = (unicodedata.normalize("NFKC", c) if c.isalpha() else c for c in cell[:100])
    parts = _FLAGGED.fullmatch(" ".join("".join(plain).split()))
    if not parts or (parts["currency"] and parts["after"] in ("B", "b")):  # Billions.
        return None
    number = parts["sign"] + parts["number"]
    flag = parts["before"].strip() + parts["currency"] + (parts["after"] or "").strip()
    return (number, flag) if flag and possible_marks(number) else None


def is_value(cell: str) -> bool:
    """Whether the cell is a number, with or without a flag."""
    return bool(possible_marks(cell) or split_flag(cell))


def affixed_number(cell: str) -> str | None:
    """The one number in a cell such as ``4.5 km`` or ``(12)``, whatever stands beside it."""
    parts = _AFFIXED.fullmatch(cell.strip().lstrip("-")[:100])
    return parts["number"] if parts and possible_marks(parts["number"]) else None


def split_limits(cell: str) -> tuple[str, str] | None:
    """The two numbers of ``(8.1, 9.4)`` or ``8.1-9.4``."""
    text = cell.strip()[:100].replace("\N{MINUS SIGN}", "-")
    parts = _PAIR.fullmatch(text)
    if not parts and text.count(",") == 1 and not is_value(text):
        parts = _PAIR.fullmatch(text.replace(",", ", "))
    return (parts[1], parts[2]) if parts else None


def why_unreadable(cell: str) -> str:
    """The message for a cell that is neither a number nor a known symbol."""
    if isinstance(cell, UncalculatedFormula):
        return RECALCULATE
    text = " ".join(cell.split())[:60]
    settle = f"If it means that there is no value, give --missing '{text}'."
    if text[:1] + text[-1:] == "()" and is_value(text[1:-1]):
        return (
            "this is not a number as it stands: parentheses can mean negative or unreliable. "
            f"Write -{text[1:-1]} or {text[1:-1]}, or set it aside with --missing '{text}'."
        )
    if _BOUND.fullmatch(text):
        return (
            "this is not a number but a bound on one. Put a value in its place, or set it aside "
            f"with --missing '{text}'."
        )
    return f"this is not a number. Correct it. {settle}"
