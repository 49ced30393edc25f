"""The kinds of warning that `rates` gives."""

from undercount.errors import WarningCode


class RatesWarning(WarningCode):
    """Warnings about the counts, the model's fit and the groups."""

    WEIGHTS_IGNORED = "weights-ignored"
    """A column looks like a sampling weight, which the block model does not use."""
    NO_FINITE_VARIANCE = "no-finite-variance"
    """So few blocks or levels have both outcomes that a parameter has no posterior variance."""
    FAILED_CHECK = "failed-check"
    """The block model does not reproduce the overall rate, or the spread between blocks."""
    NO_TERM_FOR_GROUPS = "no-term-for-groups"
    """The model cannot give each group a rate of its own."""
    SIZE_IGNORED = "size-ignored"
    """The blocks differ in size, but are too few to show whether size affects their rates."""
    FEW_BLOCKS_IN_GROUP = "few-blocks-in-group"
    """A group has too few blocks to measure the sampling error of its data-defined rate."""
