"""The kinds of warning that `adjust` gives."""

from undercount.errors import WarningCode


class AdjustWarning(WarningCode):
    NO_SYNTHETIC_ERROR = "no-synthetic-error"
    """The areas' intervals leave out how areas differ from their poststrata, and are too short."""
    INDEPENDENT_FACTORS = "independent-factors"
    """The factors' errors are taken as independent, which tends to understate those of totals."""
    COVARIANCE_OF_OTHER_FACTORS = "covariance-of-other-factors"
    """The covariance disagrees with the factors' own standard errors."""
    AREA_SD_AS_FRACTION = "area-sd-as-fraction"
    """The areas' standard deviation is so small that it may be a fraction, not points."""
    LARGE_RAKING = "large-raking"
    """Raking moves some counts by more than a quarter."""
