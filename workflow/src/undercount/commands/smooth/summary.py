"""The text that `smooth` prints."""

import numpy as np
import pandas as pd

from undercount.commands.smooth.result import SmoothFit
from undercount.errors import listing


def comparable_se(estimates: pd.DataFrame) -> pd.Series:
    """The direct standard errors to compare with: the moderated ones, where there are such."""
    return estimates.get("moderated_se", estimates.direct_se)


def headline(fit: SmoothFit, estimates: pd.DataFrame) -> str:
    """What smoothing has gained, in a sentence."""
    direct_se = comparable_se(estimates)
    ratio = (estimates.se / direct_se)[direct_se > 0].median()
    rows = "rows" if "time" in fit["options"] else "areas"
    direct = "moderated direct" if "moderated_se" in estimates else "direct"
    return (
        f"Smoothed {fit['areas']:,} {rows}. The median standard error is {ratio:.0%} of the "
        f"{direct} one."
    )


def summary(fit: SmoothFit, estimates: pd.DataFrame) -> str:
    options = fit["options"]
    per_size = f" (divided by {options['size']})" if "size" in options else ""
    lines = [
        headline(fit, estimates),
        f"Model: {options['formula']}",
        f"Method: {fit['description']}",
        f"sigma2: {_numbers(fit['sigma2'])}{per_size}",
    ]
    if fit.get("variances"):
        lines.append(f"Variances of the groupings: {_numbers(fit['variances'])}")
    if "rho" in fit:
        lines.append(f"rho: {_numbers(fit['rho'])}")
    if "aic" in fit:
        lines.append(f"aic: {_numbers(fit['aic'])}")
    if test := fit.get("spatial_test"):
        lines.append(
            f"Spatial pattern in the plain model's residuals: Moran's I {test['moran']:.2f}, "
            f"p = {test['p_value']:.2g}"
        )
    if "benchmark" in options:
        lines.append(f"Benchmarked by the {options.get('benchmark_method', 'covariance')} method")
    if "rhat" in fit:
        rhat = np.array(list(fit["rhat"].values()), float).max()
        ess = np.array(list(fit["ess"].values()), float).min()
        lines.append(f"Largest R-hat {rhat:.3f}; smallest effective sample {ess:,.0f}")
    table = pd.DataFrame(
        {"estimate": fit["coefficients"], "se": fit["coefficient_se"]}, dtype=float
    )
    return "\n".join([*lines, table.to_string(float_format="{:.5g}".format, max_rows=40)])


def _numbers(values: float | dict[str, float]) -> str:
    if isinstance(values, dict):
        return listing(f"{name} {value:.6g}" for name, value in values.items())
    return f"{values:.6g}"
