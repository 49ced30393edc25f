"""The kinds of warning about groups, neighbours and time."""

from undercount.errors import WarningCode


class BorrowingWarning(WarningCode):
    """Warnings about the terms that let rows borrow strength from each other."""

    PERIODS_GUESSED = "periods-guessed"
    """The periods were read as calendar codes, which their spelling leaves in some doubt."""
    PERIODS_OVERLAP = "periods-overlap"
    """Periods of several years overlap, but their sampling errors are taken as independent."""
    RHO_AT_BOUND = "rho-at-bound"
    """A correlation is estimated at its bound, where the standard errors are only rough."""
    VAGUE_RHO = "vague-rho"
    """A correlation is poorly determined, so the intervals may be too short."""
    INDEPENDENT_EFFECT_NEEDED = "independent-effect-needed"
    """Rows vary on their own by more than the spatial or serial term allows."""
