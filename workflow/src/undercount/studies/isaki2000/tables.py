"""The tables of Section 3, the Monte Carlo study."""

import numpy as np
import pandas as pd

from undercount.studies.common.exhibits import LaidOut, table
from undercount.studies.common.measurements import printed
from undercount.studies.common.scores import Scores
from undercount.studies.isaki2000 import theory
from undercount.studies.isaki2000.monte_carlo import AREAS, DISTRIBUTIONS, PREDICTORS
from undercount.studies.isaki2000.section3 import PAPERS_R, PAPERS_REPLICATES

ELEMENTS = range(1, AREAS + 1)
STATISTICS = {
    "variance": "V{ȳᵢ−wᵢ}",
    "ratio": "V{ŷᵢ−wᵢ} / V{ȳᵢ−wᵢ}",
    "bias": "Ave(ŷᵢ−wᵢ) / √V{ȳᵢ−wᵢ}",
}
EQUATIONS = {"general": "General predictor, (15)", "diagonal": "Diagonal predictor, (18)"}


def _beside_printed(
    monte_carlo: pd.DataFrame, scores: Scores, r: int, keys: list[str]
) -> dict[str, np.ndarray]:
    rows = monte_carlo.set_index("key").loc[keys]
    published = np.array([scores.printed(key) if r == PAPERS_R else np.nan for key in keys])
    return {"printed": published, "computed": rows.value.to_numpy(), "se": rows.se.to_numpy()}


def _by_area(
    monte_carlo: pd.DataFrame, scores: Scores, r: int, columns: list[tuple[str, str, str]]
) -> LaidOut:
    rows = [(*column, i) for column in columns for i in ELEMENTS]
    keys = [f"{errors}/{predictor}/{i}/{statistic}" for errors, predictor, statistic, i in rows]
    frame = pd.DataFrame(rows, columns=["errors", "predictor", "statistic", "i"])
    frame = frame.assign(**_beside_printed(monte_carlo, scores, r, keys))
    # The printed values are for one r only.
    cells: list[object] = list(map(scores.cell, keys)) if r == PAPERS_R else list(frame.computed)
    layout: dict[tuple[str, str, str], list[object]] = {("", "", "i"): list(ELEMENTS)}
    for place, (errors, name, statistic) in enumerate(columns):
        heading = f"{errors.capitalize()} errors", name.capitalize(), STATISTICS[statistic]
        layout[heading] = cells[AREAS * place : AREAS * (place + 1)]
    return LaidOut(frame, pd.DataFrame(layout))


@table("Table 1")
def table1(monte_carlo: pd.DataFrame, scores: Scores, r: int) -> LaidOut:
    """Each predictor's error variance in area i, over that of the area's sample mean. A ratio above
    one means that smoothing did harm. The general predictor uses the whole estimated covariance,
    and the diagonal one only its variances. The CSV file adds our Monte Carlo standard errors.
    """
    ratios = [(errors, name, "ratio") for errors in DISTRIBUTIONS for name in PREDICTORS]
    return _by_area(monte_carlo, scores, r, [("normal", "mean", "variance"), *ratios])


@table("Table 2")
def table2(monte_carlo: pd.DataFrame, scores: Scores, r: int) -> LaidOut:
    """Each predictor's bias when the errors are skewed, in standard errors of the sample mean."""
    return _by_area(monte_carlo, scores, r, [("chi-square", name, "bias") for name in PREDICTORS])


@table("Variances of the three means")
def means(monte_carlo: pd.DataFrame, scores: Scores, r: int) -> LaidOut:
    """With estimated parameters (Monte Carlo) and with known ones (exact), from the text."""
    exact = theory.known_mean_variances(PAPERS_R)
    simulated = [f"normal/mu/{name}/variance" for name in exact]
    keys = [f"known/{name}" for name in exact]
    estimated = _beside_printed(monte_carlo, scores, r, simulated)
    known = {"printed": list(map(scores.printed, keys)), "computed": list(exact.values())}
    data = pd.concat(
        pd.DataFrame({"parameters": label, "mean": list(exact), **columns})
        for label, columns in (("estimated", estimated), ("known", known))
    )
    cells = list(map(scores.cell, simulated)) if r == PAPERS_R else estimated["computed"]
    layout = {
        ("", "Estimator of μ"): ["Simple mean", "General", "Diagonal"],
        ("Parameters", "Estimated"): cells,
        ("Parameters", "Known"): list(map(scores.cell, keys)),
    }
    return LaidOut(data, pd.DataFrame(layout))


@table("Approximations (15) and (18)", digits=".4f")
def approximations(monte_carlo: pd.DataFrame, r: int) -> LaidOut:
    """Our Monte Carlo variances under normal errors, beside the approximate ones. The paper prints
    neither the approximations nor the variance of σ̂² that they need, so that is simulated too.
    """
    data = theory.approximations(monte_carlo, r)
    names = {"approximation": "Approximation", "monte_carlo": "Monte Carlo", "se": "s.e."}
    layout: dict[tuple[str, str], list[object]] = {("", "i"): list(ELEMENTS)}
    for predictor in PREDICTORS:
        rows = data[data.predictor == predictor]
        layout |= {(EQUATIONS[predictor], words): list(rows[n]) for n, words in names.items()}
    return LaidOut(data, pd.DataFrame(layout))


@table("Element 8", digits=".4f")
def element8(monte_carlo: pd.DataFrame, claims: pd.DataFrame, r: int) -> LaidOut:
    """The paper says that element 8 alone has a Monte Carlo variance below the approximations. Its
    own variance is the product of two entries of its Table 1, for r = 14. The last column is the
    variance of σ̂² above which the exception would hold.
    """
    data = theory.element8(monte_carlo, printed(claims), r)
    layout = {
        ("", "Predictor"): data.predictor.map(EQUATIONS),
        ("Monte Carlo variance", "Printed"): data.printed,
        ("Monte Carlo variance", "Ours"): data.monte_carlo,
        ("Monte Carlo variance", "s.e."): data.se,
        ("", "Approximation"): data.approximation,
        ("Variance of σ̂²", "Simulated"): data.sigma2_variance,
        ("Variance of σ̂²", "Needed"): data.sigma2_variance_needed,
    }
    return LaidOut(data, pd.DataFrame(layout))


@table("Probable misprints", digits=".3f")
def misprints(monte_carlo: pd.DataFrame, claims: pd.DataFrame) -> LaidOut:
    """The four numbers of Section 3 that do not reproduce. Ours is from a long run, or exact. A
    gap is in Monte Carlo errors of a run of the paper's size. Three are within error once one
    digit is changed. We have one scan of the paper, so the fault may be the scan's.
    """
    rows = claims[claims.pinned.notna() & (claims.published != "holds")].reset_index()
    results = monte_carlo.set_index("key")
    errors = rows.key.map(results.se * np.sqrt(results.replicates / PAPERS_REPLICATES))
    data = pd.DataFrame(
        {
            "claim": rows.claim,
            "printed": rows.published.astype(float),
            "ours": rows.pinned.astype(float),
            "reading": rows.misprint.astype(float),
        }
    )
    data["printed_gap"] = (data.printed - data.ours).abs() / errors
    data["reading_gap"] = (data.reading - data.ours).abs() / errors
    layout = {
        ("", "Number"): data.claim,
        ("", "Ours"): rows.pinned,
        ("As printed", "Value"): data.printed,
        ("As printed", "Gap"): data.printed_gap.map("{:.1f}".format, na_action="ignore"),
        ("With one digit changed", "Value"): data.reading,
        ("With one digit changed", "Gap"): data.reading_gap.map(
            "{:.1f}".format, na_action="ignore"
        ),
    }
    return LaidOut(data, pd.DataFrame(layout))
