"""The kinds of warning that a run of Markov chains can give."""

from undercount.errors import WarningCode


class SamplerWarning(WarningCode):
    """Warnings about a run of Markov chains."""

    NOT_CONVERGED = "not-converged"
    """The chains have not converged, so the numbers cannot be relied on."""
    MONTE_CARLO_ERROR = "monte-carlo-error"
    """The run is short enough for the numbers to change noticeably with the seed."""
    DIVERGENCES = "divergences"
    """Many Hamiltonian trajectories diverged, so part of the posterior may have been missed."""
    EXTREME_DRAWS = "extreme-draws"
    """Some means and standard errors rest on a few extreme draws, though their intervals hold."""
