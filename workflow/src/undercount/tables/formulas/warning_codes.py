"""The kinds of warning about a formula."""

from undercount.errors import WarningCode


class FormulaWarning(WarningCode):
    """Warnings that a formula may not mean what its writer meant."""

    TERM_VANISHED = "term-vanished"
    """Something that is written in the formula is not in the model, as with x:x or x - z."""
    ONE_IS_INTERCEPT = "one-is-intercept"
    """The table has a column called 1, but in the formula 1 is the intercept."""
