"""The tables of the study, and what it found."""

import pandas as pd

from undercount.commands.smooth.result import SmoothResult
from undercount.reports.text_tables import signed
from undercount.studies.common.ensemble_tables import (
    selection_table,
    shares_by_setting,
    statements_table,
)
from undercount.studies.common.ensembles import default_rows, setting_means
from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.scores import Scores
from undercount.studies.you_dick.assumptions import SKEWED
from undercount.studies.you_dick.calibration import uncalibrated, worst_sd_error
from undercount.studies.you_dick.surrogate import CALIBRATING, COVARIATES, DECOYS, TERMS

VARIABLES = ["Yukon", "Nunavut", "Male 20 to 29", "Male 30 to 44", "Female 20 to 29"]
VARIABLES += ["BC Renters", "ON Renters", "NWT Renters"]
MEASURES = {
    "negative_directs": ("Lowest direct estimate", ".3f"),
    "all_positive": ("Lowest HB estimate", ".3f"),
    "estimates_agree": ("Median gap", ".2f"),
    "large_gain": ("Median HB ÷ direct CV", ".2f"),
    "gain_shrinks": ("Least rise in that ratio", ".1%"),
    "same_when_large": ("Median HB ÷ direct CV", ".2f"),
    "slight_change": ("Largest change", ".2%"),
    "slightly_larger_cv": ("Mean rise in CV", ".2%"),
}
# The terms whose SDs neither set a parameter of the surrogates nor follow from one that does.
UNFITTED = ["male_30_44", "bc_renters", "on_renters"]
# The statements that the assumptions bear on most.
SENSITIVE = {
    "all_positive": ("Surrogates with", "All positive"),
    "large_gain": ("Surrogates with", "Large gain"),
    "gain_shrinks": ("Surrogates with", "Gain shrinking"),
    "same_when_large": ("Surrogates with", "Same CVs"),
}


def _percent(error: float) -> str:
    return signed(f"{error:+z.1%}")


def _printed_sds(scores: Scores) -> dict[str, float]:
    return {f"sd/{term}": scores.printed(f"sd/{term}") for term in TERMS}


@table("Table 1", synthetic=True, digits=".4f")
def table1(scores: Scores, estimated: SmoothResult) -> LaidOut:
    """Estimation of fixed effects; ours are means over the surrogates. These are given the
    estimates and three SDs, the other SDs were in view when we chose our assumptions, and a t-value
    repeats its SD. So none of this table is a prediction.
    """
    fit = estimated.fit
    data = pd.DataFrame(
        {
            "variable": name,
            "printed_estimate": scores.printed(f"estimate/{name}"),
            "estimate": estimate,
            "printed_sd": scores.printed(f"sd/{name}"),
            "sd": fit["coefficient_se"][name],
            "printed_t": scores.printed(f"t/{name}"),
            "t": estimate / fit["coefficient_se"][name],
            "rhat": fit["rhat"][name],
            "ess": round(fit["ess"][name]),
            "run_converged": fit["converged"],
            "sd_over_surrogates": scores.computed(f"sd/{name}"),
        }
        for name, estimate in fit["coefficients"].items()
    )
    sds = scores.rows.loc[[f"sd/{term}" for term in TERMS]]
    layout = {
        ("", "Variable"): ["Mean", *VARIABLES],
        **{
            ("", heading): [scores.cell(f"{name}/{term}") for term in TERMS]
            for name, heading in [("estimate", "Estimate"), ("sd", "SD"), ("t", '"t-value"')]
        },
        ("Our SD", "Fitted"): [term in CALIBRATING for term in TERMS],
        ("Our SD", "Off by"): list(map(_percent, sds.relative_error)),
        ("Our SD", "By the paper's sampler"): data.sd,
    }
    return LaidOut(data, pd.DataFrame(layout))


@table("Statements", synthetic=True)
def statements(scores: Scores, grid: pd.DataFrame) -> LaidOut:
    """The share of surrogates, and the number of settings of the assumptions, in which each of the
    paper's statements holds. One flips if another setting reverses it by more than chance.
    """
    return statements_table(scores, grid, MEASURES)


@table("Assumptions", synthetic=True, digits=".4f")
def assumptions(scores: Scores, grid: pd.DataFrame) -> LaidOut:
    """One assumption is changed at a time, and the surrogates are calibrated again. The first row
    gives the verdicts. A setting that misses a fitted SD by over 5% has no say in them. The last
    three were found by looking, so they show only what is possible.
    """
    sds = _printed_sds(scores)
    shares = shares_by_setting(grid, SENSITIVE)
    fit = pd.DataFrame(
        {
            "fitted_sd_error": worst_sd_error(grid, sds, CALIBRATING),
            "predicted_sd_error": worst_sd_error(grid, sds, UNFITTED),
            "model_sd": setting_means(grid).model_sd,
        }
    )
    fit["calibrated"] = ~fit.index.isin(uncalibrated(grid, sds))
    fit = fit.reset_index(drop=True)
    percent = "{:.0%}".format
    layout = shares.layout
    layout.insert(1, ("", "Model SD"), fit.model_sd)
    layout.insert(2, ("Worst error of the SDs", "Fitted"), fit.fitted_sd_error.map(percent))
    layout.insert(3, ("Worst error of the SDs", "Others"), fit.predicted_sd_error.map(percent))
    return LaidOut(shares.data.join(fit), layout)


@table("Selection", synthetic=True)
def selection(selections: pd.DataFrame) -> LaidOut:
    """How often stepwise selection at the 5% level keeps each printed variable, among 48. The paper
    gives neither its method nor its other variables, so ours are decoys with no effect.
    """
    return selection_table(selections, dict(zip(COVARIATES, VARIABLES, strict=True)), DECOYS)


@table("Sensitivity to the prior", synthetic=True)
def sensitivity(sensitivity: pd.DataFrame) -> LaidOut:
    """The surrogate in the figures under several priors. The paper says only that its constants
    are very small; a rate matters once it nears the sum of the squared effects.
    """
    headings = ["Prior", "Median model SD", "Mean posterior SD", "Largest shift from uniform"]
    layout = sensitivity.set_axis([*headings, "Negative estimates", "rhat"], axis=1)
    return LaidOut(sensitivity, layout)


@table("Domains", synthetic=True, digits=".4f")
def domains(shown: pd.DataFrame) -> LaidOut:
    """Undercoverage ratios, under estimated and under smoothed, known sampling variances, and the
    benchmarked counts of missed persons. Their errors are the root of the posterior MSE.
    """
    groups = ["Direct", "HB", "HB, variances known", "Benchmarked", "Persons missed"]
    headings = [(group, name) for group in groups for name in ("Estimate", "Error")]
    layout = shown.set_axis([("", "Domain"), ("", "Sample"), *headings], axis=1)
    return LaidOut(shown, layout)


def summary(scores: Scores, grid: pd.DataFrame) -> str:
    robust = sum(map(scores.is_robust, MEASURES))
    how_many = "all" if robust == len(MEASURES) else "only some" if robust else "none"
    negative = default_rows(grid).negative_estimates.mean()
    return (
        f"The data are not public; on synthetic data {how_many} of the paper's statements hold "
        "whatever we assume. The paper says that all its smoothed estimates are positive. Under "
        f"our first assumptions {negative:.0f} of ours are negative on average, and with skewed "
        f"effects {setting_means(grid).negative_estimates[SKEWED]:.1f}. Of the printed t-values, "
        f"{scores.agreeing('ratio/')} follow from the printed estimates and standard deviations; "
        "the other is a probable misprint."
    )
