"""The kinds of warning that `dse` and `adjust` share."""

from undercount.errors import WarningCode


class CensusWarning(WarningCode):
    IMPLAUSIBLE_FACTOR = "implausible-factor"
    """A factor would halve or double a count, or more."""
    SCOPE_AS_FLAG = "scope-as-flag"
    """The census's column of persons out of scope looks like a flag or a share, not a count."""
    COLUMN_NOT_IN_CENSUS = "column-not-in-census"
    """A file of sex ratios or margins has a column that the census lacks, which is skipped."""
