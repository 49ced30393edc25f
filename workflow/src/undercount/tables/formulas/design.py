"""Build a design matrix from a formula and a table.

A formula is code: its calls are evaluated as Python. The table is only ever data, since its
columns are passed by alias and its cells as values.
"""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from formulaic.errors import DataMismatchWarning, FormulaicError

from undercount.errors import Alert, InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.formulas.covariates import MOST_COLUMNS, read_covariate
from undercount.tables.formulas.expressions import UnknownFunctionError
from undercount.tables.formulas.functions import FUNCTIONS
from undercount.tables.formulas.parsing import ALIAS, ParsedFormula, parse
from undercount.tables.formulas.text import split_sides
from undercount.tables.formulas.traps import refuse_traps, vanished_terms
from undercount.tables.formulas.warning_codes import FormulaWarning
from undercount.tables.table import Table, fold

USUAL_FUNCTIONS = "I, C, log, log10, exp, sqrt, abs, center, scale, poly, bs and ifelse"


@dataclass(frozen=True)
class Design:
    """``terms`` gives, for each column, the term of the formula that it comes from."""

    matrix: Array
    names: list[str]
    terms: list[str]


class ModelFormula:
    """A formula of fixed effects, such as ``y ~ log(x) + region``.

    Attributes
    ----------
    response : the column on the left side, or an empty text.
    variables : the columns on the right side, in order of name.
    """

    def __init__(self, text: str, with_response: bool) -> None:
        self.text = text
        left, self._right = split_sides(text)
        left = (left or "").strip()
        self.response = left.strip("`")
        if with_response and not self.response:
            raise InputError(f"The formula '{text}' needs a left side, as in 'y ~ x' or 'y ~ 1'.")
        if self.response and not with_response:
            raise InputError(f"The formula '{text}' takes no left side. Write '~{self._right}'.")
        if re.fullmatch(r"(np\.)?(log|logit)\(.*\)", left):
            raise InputError(
                f"The left side of '{text}' must be a column. Use --transform, which also "
                "carries the standard errors over."
            )
        refuse_traps(text, self._right)
        self.variables = list(self._parse(lambda name: False).aliases)
        if with_response and fold(self.response) in map(fold, self.variables):
            raise InputError(f"The formula '{text}' has {self.response} on both sides.")

    def design(self, table: Table) -> Design:
        parsed = self._parse(table.has)
        columns = {
            alias: read_covariate(table, name, name in parsed.categories)
            for name, alias in parsed.aliases.items()
        }
        if "Intercept" in parsed.aliases:
            raise InputError("A covariate cannot be called 'Intercept'. Drop it, or rename it.")
        frame = pd.DataFrame(columns, index=range(len(table)))
        self._check_width(_fewest_columns(parsed, frame), "at least ")
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("error", DataMismatchWarning)
                built = parsed.terms.get_model_matrix(frame, na_action="ignore", context=FUNCTIONS)
            matrix = built.to_numpy(float)
        except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
            cause = parsed.relabelled(_first_line(error))
            raise self._refusal(f"{cause} Check what its functions are given.") from None
        names = [parsed.relabelled(str(name)) for name in built.columns]
        self._check_width(len(names))
        for name, column in zip(names, matrix.T, strict=True):
            rows = np.flatnonzero(~np.isfinite(column))
            if rows.size:
                raise InputError(f"{table.where(rows)}: {name} has no finite value. Check them.")
        self._report_vanished(table)
        by_term = built.model_spec.term_indices.items()
        terms = [parsed.relabelled(str(term)) for term, places in by_term for _ in places]
        return Design(matrix, names, terms)

    def _parse(self, has_column: Callable[[str], bool]) -> ParsedFormula:
        try:
            return parse(self._right, has_column)
        except UnknownFunctionError as error:
            raise self._refusal(
                f"it calls {error}(), which is not supported. The usual functions are "
                f"{USUAL_FUNCTIONS}, and numpy's, as in np.sin(x)."
            ) from None
        except (FormulaicError, SyntaxError, ValueError, RecursionError) as error:
            cause = ALIAS.sub(
                "a column",
                error.msg + "." if isinstance(error, SyntaxError) else _first_line(error),
            )
            advice = "Put backticks round a name that has spaces or signs, or begins with a digit."
            raise self._refusal(f"{cause} {advice}") from None

    def _check_width(self, columns: int, qualifier: str = "") -> None:
        if not 0 < columns <= MOST_COLUMNS:
            raise InputError(
                f"The formula '{self.text}' has {qualifier}{columns:,} columns; it needs 1 to "
                f"{MOST_COLUMNS}."
            )

    def _report_vanished(self, table: Table) -> None:
        alerts = vanished_terms(self._right, self.variables)
        has_intercept_term = re.search(r"(^|\+)\s*1\s*(\+|$)", self._right)
        if table.has("1") and "1" not in self.variables and has_intercept_term:
            text = "In a formula, 1 is the intercept. For the column called 1, write `1`."
            if self.variables:
                alerts.append(Alert(FormulaWarning.ONE_IS_INTERCEPT, text))
            else:  # In "y ~ 1" nothing else can be meant.
                table.notes.append(text)
        table.warnings.extend(alert for alert in alerts if alert not in table.warnings)

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"The formula '{self.text}' cannot be used: {cause}")


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


def _fewest_columns(parsed: ParsedFormula, frame: pd.DataFrame) -> int:
    """A lower bound on the design's width, known before the matrix is built."""
    levels = {
        alias: frame[alias].nunique()
        for name, alias in parsed.aliases.items()
        if name in parsed.categories or frame[alias].dtype == "category"
    }
    category = re.compile(rf"(?:(?:C|factor|as_\.factor)\()?({ALIAS.pattern})(?:\)|,.*\))?")
    levels_by_term = [
        [
            levels[match[1]]
            for factor in term.factors
            if (match := category.fullmatch(factor.expr)) and match[1] in levels
        ]
        for term in parsed.terms
    ]
    contrasts = sum(math.prod(count - 1 for count in counts) for counts in levels_by_term)
    return max(1, contrasts, *map(math.prod, levels_by_term))
