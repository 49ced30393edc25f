"""Find forms of a formula that would fail obscurely, or fit another model than the one meant."""

import re

from undercount.errors import Alert, InputError
from undercount.tables.formulas.covariates import MOST_COLUMNS
from undercount.tables.formulas.text import BACKTICKED, outline
from undercount.tables.formulas.warning_codes import FormulaWarning

_NAME = rf"{BACKTICKED}|[^\W\d][\w.]*"
# Each * doubles the number of terms.
MOST_CROSSINGS = 9


def refuse_traps(formula: str, right: str) -> None:
    operators = re.sub(BACKTICKED, "name", outline(right))
    traps = {
        "may hold fixed effects only, with no '|'": "|" in operators,
        "may have only one '~'": "~" in operators,
        "must write a power as I(x**2)": re.search(r"\w\s*(\^|\*\*)|#\s*(\^|\*\*)", operators),
        "must list its terms, not '.'": re.search(r"(?<![\w)])\.(?!\w)", operators),
        f"has more than {MOST_COLUMNS} columns": _is_too_wide(right, operators),
    }
    for problem, applies in traps.items():
        if applies:
            raise InputError(f"The formula '{formula}' {problem}.")


def _is_too_wide(right: str, operators: str) -> bool:
    """Judged from the text, since even expanding such a formula takes too long."""
    summands = re.sub(r"\([^()]*\)", "#", operators).split("+")
    powers = re.findall(r"\)\s*(?:\*\*|\^)\s*(\d+)", operators)
    crossings = [*(summand.count("*") for summand in summands), *map(float, powers)]
    bases = r"\b(?:poly|bs|cr|cs|cc)\([^,]*,\s*(?:df|degree)?\s*=?\s*(\d+)"
    sizes = re.findall(bases, re.sub(BACKTICKED, "name", right))
    return max(crossings) > MOST_CROSSINGS or max(map(float, sizes), default=0) > MOST_COLUMNS


def vanished_terms(right: str, variables: list[str]) -> list[Alert]:
    """What is written in the formula but is not in the model, with the way to get it."""
    operators = outline(right)
    texts = []
    for product in re.findall(rf"(?:{_NAME})(?:\s*[*:]\s*(?:{_NAME}))+", operators):
        names = re.findall(_NAME, product)
        for name in dict.fromkeys(name for name in names if names.count(name) > 1):
            texts.append(
                f"In a formula, {product} does not square {name}: the repeated term was dropped. "
                f"For the square, write I({name}**2)."
            )
    for name in re.findall(rf"-\s*({_NAME})\s*(?=$|[-+)])", operators):
        if name.strip("`") not in variables and re.findall(_NAME, operators).count(name) == 1:
            texts.append(
                f"In a formula, '- {name}' removes a term, so {name} is not in the model. "
                f"For a difference, write I(x - {name})."
            )
    return [Alert(FormulaWarning.TERM_VANISHED, text) for text in texts]
