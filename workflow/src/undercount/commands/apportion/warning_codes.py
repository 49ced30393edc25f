"""The kinds of warning that `apportion` gives."""

from undercount.errors import WarningCode


class ApportionWarning(WarningCode):
    """Warnings about the populations, their errors and the seats."""

    TIED_SEAT = "tied-seat"
    """Several areas have exactly the same claim to the last seat."""
    MINIMUM_DECIDED_SEATS = "minimum-decided-seats"
    """Some areas have a seat only because every area gets one by default."""
    NOT_A_STATE = "not-a-state"
    """There are 435 seats, and some go to a place that has none in the US House."""
    BASELINE_LOOKS_LIKE_SEATS = "baseline-looks-like-seats"
    """The baseline looks like seats, but has another total, so it was taken as populations."""
    TINY_POPULATION_ERRORS = "tiny-population-errors"
    """The standard errors are so small that they may be those of rates, and not of persons."""
    LARGE_POPULATION_ERRORS = "large-population-errors"
    """A standard error is so large beside its population that a normal error fits badly."""
