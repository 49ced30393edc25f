"""Build a design matrix from a formula and a table."""

import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import DataMismatchWarning, FormulaicError

from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.formulas.covariates import MOST_COLUMNS, read_covariate
from undercount.tables.formulas.text import columns_in, refuse_traps, vanished_terms
from undercount.tables.table import Table, fold

# Formulaic takes a column called 1 for the intercept, unless its name is set apart like this.
_APART = "\N{ZERO WIDTH SPACE}"


@dataclass(frozen=True)
class Design:
    """``terms`` gives, for each column, the term of the formula that it comes from."""

    matrix: Array
    names: list[str]
    terms: list[str]


class ModelFormula:
    def __init__(self, text: str, with_response: bool) -> None:
        self.text = text
        left, tilde, right = text.rpartition("~")
        self.response = left.strip().strip("`")
        if with_response and not (tilde and self.response):
            raise InputError(f"The formula '{text}' needs a left side, as in 'y ~ x' or 'y ~ 1'.")
        if self.response and not with_response:
            raise InputError(f"The formula '{text}' takes no left side. Write '~{right}'.")
        if re.fullmatch(r"\s*(np\.)?(log|logit)\(.*\)\s*", left):
            raise InputError(
                f"The left side of '{text}' must be a column. Use --transform, which also "
                "carries the standard errors over."
            )
        refuse_traps(text, right)
        try:
            self.right: Any = Formula(re.sub("`.*?`", _set_apart, right))
            factors = [factor for term in self.right for factor in term.factors]
            self._keys = sorted({name for factor in factors for name in columns_in(factor)})
        except (FormulaicError, SyntaxError, ValueError, RecursionError) as error:
            advice = "Put backticks round a name that has spaces or dots, or begins with a digit."
            raise self._refusal(error, advice) from None
        self.variables = [key.removesuffix(_APART) for key in self._keys]
        if with_response and fold(self.response) in map(fold, self.variables):
            raise InputError(f"The formula '{text}' has {self.response} on both sides.")

    def design(self, table: Table) -> Design:
        columns = {
            key: read_covariate(table, name, self._is_category(name))
            for key, name in zip(self._keys, self.variables, strict=True)
        }
        frame = pd.DataFrame(columns, index=range(len(table)))
        self._check_width(self._fewest_columns(frame), "at least ")
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("error", DataMismatchWarning)
                built = self.right.get_model_matrix(
                    frame, na_action="ignore", context={"sqrt": np.sqrt}
                )
            matrix = built.to_numpy(float)
        except (FormulaicError, DataMismatchWarning, ValueError, TypeError) as error:
            raise self._refusal(error, "Check what its functions are given.") from None
        names = [str(name).replace(_APART, "") for name in built.columns]
        if "Intercept" in self.variables:
            raise InputError("A covariate cannot be called 'Intercept'. Drop it, or rename it.")
        self._check_width(len(names))
        for name, column in zip(names, matrix.T, strict=True):
            rows = np.flatnonzero(~np.isfinite(column))
            if rows.size:
                raise InputError(f"{table.where(rows)}: {name} has no finite value. Check them.")
        self._report_vanished(table)
        by_term = built.model_spec.term_indices.items()
        terms = [str(term).replace(_APART, "") for term, own in by_term for _ in own]
        return Design(matrix, names, terms)

    def _is_category(self, name: str) -> bool:
        return bool(re.search(rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", self.text))

    def _fewest_columns(self, frame: pd.DataFrame) -> int:
        """A lower bound, known before the matrix is built."""
        levels = {
            key: frame[key].nunique()
            for key, name in zip(self._keys, self.variables, strict=True)
            if self._is_category(name) or frame[key].dtype == "category"
        }
        crossed = [
            [
                math.prod(levels.get(key, 1) for key in columns_in(factor))
                for factor in term.factors
                if factor.expr in levels or re.fullmatch(r"C\((\w+|`.*`)(,.*)?\)", factor.expr)
            ]
            for term in self.right
        ]
        contrasts = sum(math.prod(count - 1 for count in term) for term in crossed)
        return max(1, contrasts, *map(math.prod, crossed))

    def _check_width(self, columns: int, qualifier: str = "") -> None:
        if not 0 < columns <= MOST_COLUMNS:
            raise InputError(
                f"The formula '{self.text}' has {qualifier}{columns:,} columns; it needs 1 to "
                f"{MOST_COLUMNS}."
            )

    def _report_vanished(self, table: Table) -> None:
        right = self.text.rpartition("~")[2]
        found = vanished_terms(right, self.variables)
        if (
            table.has("1")
            and "1" not in self.variables
            and re.search(r"(^|\+)\s*1\s*(\+|$)", right)
        ):
            remark = "In a formula, 1 is the intercept. For the column called 1, write `1`."
            # In "y ~ 1" nothing else can be meant.
            (found if self.variables else table.notes).append(remark)
        table.warnings.extend(text for text in found if text not in table.warnings)

    def _refusal(self, error: Exception, advice: str) -> InputError:
        cause = str(error).partition("\n")[0].replace(_APART, "")
        return InputError(f"The formula '{self.text}' cannot be used: {cause} {advice}")


def _set_apart(quoted: re.Match[str]) -> str:
    return f"`{quoted[0][1]}{_APART}`" if quoted[0] in ("`0`", "`1`") else quoted[0]
