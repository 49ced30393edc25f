"""What can be told from the text of a formula: its columns, and its traps."""

import ast
import re
from typing import Any

from formulaic.transforms import TRANSFORMS

from undercount.errors import InputError
from undercount.tables.formulas.covariates import MOST_COLUMNS

FUNCTIONS = "I, C, log, log10, exp, sqrt, abs, center, scale, poly and bs"
_CALLABLE = {*TRANSFORMS, "sqrt", "abs", "round", "pow", "min", "max", "sum", "len", "int", "float"}
_CALLABLE |= {"bool", "str", "list", "range", "sorted", "set", "map", "dict", "tuple"}
_CONTRASTS = {"Treatment", "Poly", "Sum", "Helmert", "Diff"}
_NAME = r"`[^`]+`|[^\W\d][\w.]*"
# Each * doubles the number of terms.
MOST_CROSSINGS = 9


def _outside_calls(right: str) -> str:
    """The formula with what Python evaluates blanked out, since * and - mean other things there."""
    kept, depth = [], 0
    for token in re.findall(r"`[^`]*`|[\w.]+\(|.", right, re.DOTALL):
        opens = token == "{" or (token.endswith("(") and (depth > 0 or token != "("))
        if opens or depth:
            kept.append("#" * (depth == 0))
            depth += opens - (token in ")}")
        else:
            kept.append(token)
    return "".join(kept)


def refuse_traps(text: str, right: str) -> None:
    """Forms that would fail obscurely, or quietly fit another model than the one meant."""
    bare = re.sub("`.*?`", "name", right)
    outside = _outside_calls(bare)
    sums = re.sub(r"\([^()]*\)", "#", outside).split("+")
    powers = re.findall(r"\)\s*(?:\*\*|\^)\s*(\d+)", outside)
    crossings = [*(part.count("*") for part in sums), *map(float, powers)]
    sizes = re.findall(r"\b(?:poly|bs|cr|cs|cc)\([^,]*,\s*(?:df|degree)?\s*=?\s*(\d+)", bare)
    unquoted = re.sub(r"'.*?'|\".*?\"", "", bare)
    unknown = [f for f in re.findall(r"(?<![\w.])([^\W\d]\w*)\(", unquoted) if f not in _CALLABLE]
    traps = {
        "may hold fixed effects only, with no '|'": "|" in bare,
        "must write a power as I(x**2)": re.search(r"\w\s*\^", bare)
        or re.search(r"\w\s*\*\*", outside),
        "must write a category as C(x)": re.search(r"\bfactor\(", bare),
        "must list its terms, not '.'": re.search(r"(?<![\w)])\.(?!\w)", bare),
        f"cannot be used: it calls {unknown and unknown[0]}(), which is not supported. The "
        f"functions are {FUNCTIONS}, and numpy's, as in np.sin(x)": unknown,
        f"has more than {MOST_COLUMNS} columns": max(crossings) > MOST_CROSSINGS
        or max(map(float, sizes), default=0) > MOST_COLUMNS,
    }
    for problem, found in traps.items():
        if found:
            raise InputError(f"The formula '{text}' {problem}.")


def vanished_terms(right: str, variables: list[str]) -> list[str]:
    """What is written in the formula but is not in the model, with the way to get it."""
    outside, found = _outside_calls(right), []
    for product in re.findall(rf"(?:{_NAME})(?:\s*[*:]\s*(?:{_NAME}))+", outside):
        names = re.findall(_NAME, product)
        for name in dict.fromkeys(name for name in names if names.count(name) > 1):
            found.append(
                f"In a formula, {product} does not square {name}: the repeated term was dropped. "
                f"For the square, write I({name}**2)."
            )
    for name in re.findall(rf"-\s*({_NAME})\s*(?=$|[-+)])", outside):
        if name.strip("`") not in variables and re.findall(_NAME, outside).count(name) == 1:
            found.append(
                f"In a formula, '- {name}' removes a term, so {name} is not in the model. "
                f"For a difference, write I(x - {name})."
            )
    return found


def columns_in(factor: Any) -> set[str]:
    """Formulaic's own list splits names at dots, and misses those inside some functions."""
    if factor.eval_method.value != "python":
        return {factor.expr} if factor.eval_method.value == "lookup" else set()
    nodes = list(ast.walk(ast.parse(re.sub("`.*?`", "None", factor.expr).strip())))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    # A column may share its name with a function, so the name's place decides.
    tools = [call.func for call in calls]
    tools += [
        node.value
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("np", "contr")
    ]
    tools += [
        node
        for call in calls
        for node in (*call.args[1:], *(keyword.value for keyword in call.keywords))
        if getattr(call.func, "id", "") == "C" and getattr(node, "id", "") in _CONTRASTS
    ]
    names = {node.id for node in nodes if isinstance(node, ast.Name) and node not in tools}
    return names | set(re.findall("`(.*?)`", factor.expr))
