"""The kinds of warning that reading and writing files can raise."""

from undercount.errors import WarningCode


class TableWarning(WarningCode):
    """Warnings about the files that a command reads or writes."""

    SKIPPED_ROW = "skipped-row"
    """A row was left out as a note or a label, although it might be data."""

    DOUBTFUL_ROW = "doubtful-row"
    """A row was read as data, although it might be a note or a part of the header."""

    TOTAL_AMONG_PARTS = "total-among-parts"
    """Going by its name, code or value, a row is a total of other rows."""

    DAMAGED_IDS = "damaged-ids"
    """A spreadsheet seems to have rounded the ids, so different areas may have merged."""

    SIMILAR_LABELS = "similar-labels"
    """Two labels spell one number in two ways, such as 1 and 1.0, and were kept apart."""

    DECIMAL_MARK = "decimal-mark"
    """A point was read as a decimal mark, although it might separate thousands."""

    MISSING_VALUE_CODE = "missing-value-code"
    """A number was used as it stands, although it looks like a code for a missing value."""

    BOUND_AS_NUMBER = "bound-as-number"
    """A median was used as it stands, although the Census Bureau uses it for a bound."""

    CONTROLLED_ESTIMATE = "controlled-estimate"
    """The Census Bureau's mark for a controlled estimate was read as no sampling error."""

    COVARIATE_KIND = "covariate-kind"
    """A covariate could be a quantity or a set of categories, and one reading was chosen."""

    ERROR_COLUMN_NAME = "error-column-name"
    """The name of a column of sampling errors suggests another measure than the option does."""

    MARGIN_LEVEL = "margin-level"
    """The name of a column of margins or limits states another coverage than the one given."""

    SUSPECT_CELLS = "suspect-cells"
    """Some cells were used as they stand, although they look wrong."""

    FILE_KEPT = "file-kept"
    """A table was saved under another name, because a file of yours has its usual name."""
