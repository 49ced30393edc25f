"""The results of `dse` in words."""

import pandas as pd

from undercount.commands.dse.result import DseFit

COMPONENTS = "correct", "erroneous", "imputations", "omissions"
MOST_GROUPS_SHOWN = 20


def headline(coverage: pd.DataFrame, fit: DseFit) -> list[str]:
    """Write the sentences about the nation, and about how much its areas differ."""
    nation = coverage.iloc[0]
    scope = ", in the poststrata that have a factor" if nation.census_left_out else ""
    lines = [
        f"Census {nation.census:,.0f}, estimate {nation.dse:,.0f} (se {nation.dse_se:,.0f}): "
        f"{_net(nation.undercount_pct, nation.undercount_pct_se)}{scope}"
    ]
    if "dse_uncorrected" in nation:
        net = _net(nation.undercount_pct_uncorrected, nation.undercount_pct_uncorrected_se)
        lines.append(f"Without the sex ratios: estimate {nation.dse_uncorrected:,.0f}, {net}")
    if fit.get("area_sd"):
        lines.append(
            f"Areas differ from their poststrata with a standard deviation of {fit['area_sd']:.2f} "
            "points"
        )
    return lines


def _net(percent: float, se: float) -> str:
    return f"net {'undercount' if percent >= 0 else 'overcount'} {abs(percent):.2f}% (se {se:.2f})"


def method(fit: DseFit) -> list[str]:
    """Write the sentences about the estimator and its errors."""
    options = fit["options"]
    rates = "each poststratum's own rates"
    if "formula" in options:
        rates = f"logistic regression, {options['formula']}"
    if "movers" in options:
        rates += f", with movers by procedure {options['movers'].upper()}"
    if "correct_bias" in options:
        rates += ", less their bias"
    errors = f"{fit['replicates']:,} supplied replicates"
    if fit["clusters"]:
        strata = "one stratum" if fit["strata"] == 1 else f"{fit['strata']:,} strata"
        errors = f"Jackknife over {fit['clusters']:,} clusters in {strata}"
    return [f"Dual system estimates by {rates}", f"{errors}; {fit['df']:,} df"]


def summary(tables: dict[str, pd.DataFrame], fit: DseFit) -> str:
    factors = tables["factors"]
    coverage = tables["coverage"]
    components = coverage.iloc[0][list(COMPONENTS)].dropna()
    lines = [
        *headline(coverage, fit),
        ", ".join(f"{name} {persons:,.0f}" for name, persons in components.items()).capitalize(),
        *_group_lines(coverage.iloc[1:]),
        f"Factors for {(factors.status == 'ok').sum():,} of {len(factors):,} poststrata",
    ]
    if "cell_factors" in tables:
        lines[-1] += f", and for {len(tables['cell_factors']):,} combinations of the covariates"
    return "\n".join([*lines, *method(fit)])


def _group_lines(groups: pd.DataFrame) -> list[str]:
    if groups.empty:
        return []
    shown = groups.head(MOST_GROUPS_SHOWN)
    labels = shown.by + " " + shown.group
    width = labels.str.len().max()
    lines = ["Net undercount, % of the estimate (negative is an overcount):"]
    rows = zip(labels, shown.undercount_pct, shown.undercount_pct_se, shown.synthetic, strict=True)
    for label, percent, se, is_synthetic in rows:
        kind = ", synthetic" if is_synthetic else ""
        lines.append(f"  {label:<{width}} {percent:6.2f} (se {se:.2f}){kind}")
    if len(groups) > len(shown):
        lines.append(f"  and {len(groups) - len(shown):,} more")
    return lines
