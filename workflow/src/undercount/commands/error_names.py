"""What the name of a column of sampling errors says that it holds."""

import re

from undercount.commands.options import flag
from undercount.errors import Alert
from undercount.tables.formats.packed import unpacked
from undercount.tables.table import Table
from undercount.tables.warning_codes import TableWarning

WHAT = {
    "se": "a standard error",
    "variance": "a variance",
    "margin": "a margin of error",
    "limits": "a confidence limit",
    "cv": "a coefficient of variation",
}
# As in B19013_001M, S2701_C05_001M, DP03_0009PM and B17001_M002, once split into words.
_ACS_MARGIN = r"[a-z]{1,2} \d+ ([a-i] )?(c \d+ )?(\d+ p?m|m \d{3})$"
# What a column's name suggests, in the order in which a name with several such words is judged.
_NAMED = {
    "cv": r"cv|rse|coef(ficient)? of variation|relative (standard|std) err(or)?",
    "se": r"se|sd|sem|(standard|std) ?(err(or)?|dev(iation)?)s?|root|sqrt",
    "limits": r"lower|upper|lcl|ucl|lci|uci|limit",
    "margin": rf"moe|margins?|marge|half ?width|ci|conf|confidence|{_ACS_MARGIN}",
    "variance": r"var|variances?",
}


def _words(name: str) -> str:
    """Split at capitals and digits, as in LowerCI or B19013_001M."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced)).lower()


def check_name(table: Table, name: str, kind: str, has_options: bool = True) -> None:
    """Warn if a column's name suggests another ``kind`` of sampling error than it is read as.

    ``has_options`` says that the command has an option for each kind.
    """
    suggested = _suggested_kinds(table, name)
    if not suggested:
        return
    likeliest = suggested[0]
    # A "relative standard error" also has the words of a standard error.
    is_relative = likeliest == "cv" and "relative" in _words(name)
    if kind == likeliest or (kind in suggested and not is_relative):
        return
    advice = f"use {flag(likeliest)}" if has_options else "convert it first"
    if has_options and likeliest in ("margin", "limits") and kind not in ("margin", "limits"):
        advice += " and --margin-level (0.9 for the American Community Survey)"
    text = (
        f"The column '{name}' looks like {WHAT[likeliest]}, but {flag(kind)} reads it as "
        f"{WHAT[kind]}. If it is the former, {advice}."
    )
    table.warnings.append(Alert(TableWarning.ERROR_COLUMN_NAME, text))


def _suggested_kinds(table: Table, name: str) -> list[str]:
    words = _words(name)
    kinds = [kind for kind, cue in _NAMED.items() if re.search(rf"\b({cue})\b", words)]
    column = table.column(name)
    top = "".join(unpacked(column.stored[:20])) if column.is_text else ""
    # Tidycensus names an estimate and its margin as in povertyE and povertyM.
    is_paired = name.endswith("M") and not kinds and f"{name[:-1]}E" in table.header
    if "±" in top or "+/-" in top or is_paired:
        kinds.append("margin")
    return kinds


def check_level(table: Table, name: str, level: float) -> None:
    """Warn if the name of a margin or a limit states another coverage than ``level``."""
    percent = _stated_coverage(name)
    if percent and abs(percent - 100 * level) > 0.5:
        text = (
            f"Going by its name, '{name}' has a coverage of {percent}%, but --margin-level is "
            f"{level:g}. If the name is right, give --margin-level {percent / 100:g}."
        )
        table.warnings.append(Alert(TableWarning.MARGIN_LEVEL, text))


def _stated_coverage(name: str) -> int | None:
    words = _words(name)
    # In poverty_90, the number is a year.
    stated = re.search(r"\b(80|90|95|99) ?%", name) or re.search(
        r"\b(?:moe|ci|[lu]c[il]|lower|upper) (90|95|99)\b", words
    )
    if stated:
        return int(stated[1])
    return 90 if re.fullmatch(_ACS_MARGIN, words) else None
