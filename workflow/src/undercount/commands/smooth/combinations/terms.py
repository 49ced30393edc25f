"""The options that go with groups, neighbours and time."""

import re
from typing import TYPE_CHECKING

from undercount.errors import InputError
from undercount.tables.formulas.groupings import split_groupings

if TYPE_CHECKING:
    from undercount.commands.smooth.options import SmoothOptions


def check_terms(options: "SmoothOptions") -> None:
    if "|" in re.sub("`.*?`", "", split_groupings(options.formula)[0]):
        raise InputError(
            f"The formula '{options.formula}' may use '|' only to add an effect for each level of "
            "a column, as in 'y ~ x + (1 | region)'. Slopes cannot vary by group."
        )
    for name, needed in ("area", "time"), ("time", "area"), ("spatial", "map"), ("map_id", "map"):
        options.require(name, needed)
    if options.spatial:
        options.refuse_with("--spatial", "neighbours", because="each says who the neighbours are")
    if not options.borrows:
        return
    setting = "a term (1 | group)"
    if options.time or options.has_neighbours:
        setting = "--time" if options.time else "--spatial" if options.spatial else "--neighbours"
        if options.method == "hb":
            raise InputError(
                f"--method hb cannot be combined with {setting}: it integrates over variances "
                "only, and not over rho. Use --method eblup."
            )
    for given, because in _clashes(options).items():
        raise InputError(f"{given} cannot be combined with {setting}: {because}.")


def _clashes(options: "SmoothOptions") -> dict[str, str]:
    """The settings in force that a sum of terms cannot take, each with the reason."""
    alone, single = "it needs independent effects", "it is defined for a single model variance"
    estimated = "the compromise predictor needs independent effects"
    settings = {
        "--effects t": (options.effects == "t", alone),
        f"--link {options.link}": (options.link != "identity", f"{alone}. Use --transform"),
        "--sample-size": (options.sample_size, f"{alone}. Use --smooth-variances"),
        "--engine paper": (options.engine == "paper", alone),
        "--constrained": (options.constrained, alone),
        "--select": (options.select, f"{alone}. Compare formulas by their aic"),
        "--variance-groups": (options.variance_groups, "each term has one variance. Use --size"),
        f"--estimator {options.estimator}": (options.estimator in ("moment", "adjusted"), single),
        f"--mse {options.mse}": (options.mse in ("paper", "bootstrap"), single),
        "--phi": (options.has("phi"), estimated),
        "--covariance-df": (
            options.has("covariance_df") and options.method == "eblup",
            f"{estimated}. With groups alone, --method hb takes it",
        ),
        "--zero-variance exact": (
            options.zero_variance == "exact",
            "rows are weighted by the inverse of their sampling variances",
        ),
    }
    return {name: reason for name, (given, reason) in settings.items() if given}
