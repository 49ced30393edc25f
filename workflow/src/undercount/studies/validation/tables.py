"""Average the simulations, with Monte Carlo errors."""

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from undercount.studies.common.exhibits import table
from undercount.studies.validation.design import (
    AREA_SCENARIOS,
    OWN_MODELS,
    SCENARIOS,
    SEX_RATIO_SCENARIOS,
)

KEYS = ["scenario", "level", "method"]


def _in_order(shards: list[pd.DataFrame], draw: str) -> pd.DataFrame:
    """Join the shards in an order that does not depend on how the draws were shared out."""
    frame = pd.concat([shard for shard in shards if len(shard)], ignore_index=True)
    case = frame.iloc[:, 0].factorize()[0]
    return frame.assign(case=case).sort_values(["case", draw], kind="stable")


def _averaged(scores: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    groups = scores.groupby(KEYS, sort=False)
    columns = {}
    for name in measures:
        columns[name] = groups[name].mean()
        columns[f"{name}_se"] = groups[name].sem()
    frame = pd.DataFrame(columns).reset_index().sort_values("level", ascending=False, kind="stable")
    return frame.assign(scenario=[SCENARIOS[key].title for key in frame.scenario])


@table("Losses", synthetic=True, digits=".2f")
def losses(surveys: list[pd.DataFrame]) -> pd.DataFrame:
    """Cressie's losses (3.14), (3.7) and (3.8) at lambda = 0, and (3.7) for shares of the national
    total. Each se is a Monte Carlo error.
    """
    measures = ["loss_3.14", "loss_3.7", "loss_3.8", "share_loss"]
    return _averaged(_in_order(surveys, "survey"), measures)


@table("Bias and intervals", synthetic=True, digits=".2f")
def intervals(surveys: list[pd.DataFrame]) -> pd.DataFrame:
    """Mean relative error of the counts, and coverage and width of their 95% intervals. The top
    three are the poststrata, or areas, whose true factors are largest.
    """
    measures = ["bias_pct", "coverage_pct", "width_pct", "top_three_pct"]
    return _averaged(_in_order(surveys, "survey"), measures)


@table("Where adjusting does harm", synthetic=True, digits=".2f")
def harm(surveys: list[pd.DataFrame]) -> pd.DataFrame:
    """Loss relative to the unadjusted census, for counts and for shares (above one is harm), and
    the part of all poststrata or areas that move away from the truth. The last columns say how
    often `adjust` expects to help the areas, and how often it cannot tell.
    """
    scores = _in_order(surveys, "survey")
    of_census = scores[scores.method == "Census"].groupby(KEYS[:2])[["loss_3.14", "share_loss"]]
    scores = scores[scores.method != "Census"].join(
        of_census.mean().add_suffix("_census"), KEYS[:2]
    )
    scores["counts"] = scores["loss_3.14"] / scores["loss_3.14_census"]
    scores["shares"] = scores.share_loss / scores.share_loss_census
    verdicts = ["helps_counts_pct", "helps_shares_pct", "unsure_counts_pct", "unsure_shares_pct"]
    frame = _averaged(scores, ["counts", "shares", "harmed_pct", *verdicts])
    return frame.assign(harms_counts=frame.counts > 1, harms_shares=frame.shares > 1)


@table("Against the direct estimates", synthetic=True, digits=".2f")
def against_direct(surveys: list[pd.DataFrame]) -> pd.DataFrame:
    """By poststratum: loss (3.14) and the width of intervals as multiples of the direct ones, and
    coverage on average and in the three poststrata that the census misses most.
    """
    scores = _in_order(surveys, "survey").query("level == 'poststratum' and method != 'Census'")
    direct = scores[scores.method == "Direct"].groupby("scenario")
    for name, measure in ("loss", "loss_3.14"), ("width", "width_pct"):
        scores[name] = scores[measure] / scores.scenario.map(direct[measure].mean())
    frame = _averaged(scores, ["loss", "coverage_pct", "top_three_pct", "width"])
    return frame.drop(columns="level")


@table("How often the verdict on shares is right", synthetic=True, digits=".0f")
def share_verdicts(surveys: list[pd.DataFrame]) -> pd.DataFrame:
    """Counts of surveys, for the recipe. A verdict is right if it says yes and adjusting lowered
    the loss of the areas' shares, or says no and it did not.
    """
    scores = _in_order(surveys, "survey").query("level == 'area'").set_index(["scenario", "survey"])
    recipe = scores[scores.method == "Heavy tails"]
    helps = recipe.share_loss < scores[scores.method == "Census"].share_loss
    counts = _verdict_counts(helps, recipe.helps_shares_pct > 0, recipe.unsure_shares_pct > 0)
    frame = counts.groupby("scenario", sort=False).sum().reset_index()
    return frame.assign(scenario=[SCENARIOS[key].title for key in frame.scenario])


def _verdict_counts(helps: pd.Series, says_yes: pd.Series, cannot_tell: pd.Series) -> pd.DataFrame:
    says_no = ~says_yes & ~cannot_tell
    columns = {
        "censuses": helps.notna(),
        "adjusting_helps": helps,
        "says_yes": says_yes,
        "right_yes": says_yes & helps,
        "says_no": says_no,
        "right_no": says_no & ~helps,
        "cannot_tell": cannot_tell,
    }
    return pd.DataFrame(columns)


def _by_area_scenario(scores: pd.DataFrame) -> DataFrameGroupBy:
    true_sd = scores.scenario.map(AREA_SCENARIOS).rename("true_area_sd")
    return scores.groupby([true_sd, "method"], sort=False)


@table("Areas that differ from their poststrata", synthetic=True, digits=".2f")
def synthetic_error(areas: list[pd.DataFrame]) -> pd.DataFrame:
    """Censuses of 40 areas, whose effects have a known standard deviation in percentage points.
    The table gives its mean estimate, the coverage and half-width of the areas' 95% intervals, and
    the loss of their shares. Each se is a Monte Carlo error.
    """
    names = ["area_sd", "coverage_pct", "unsampled_coverage_pct", "half_width_pct", "share_loss"]
    measures = _by_area_scenario(_in_order(areas, "survey"))[names]
    columns = [column for name in names for column in (name, f"{name}_se")]
    return measures.mean().join(measures.sem().add_suffix("_se"))[columns].reset_index()


@table("Seats, and the verdict on shares, when areas differ", synthetic=True, digits=".0f")
def seats_and_verdicts(areas: list[pd.DataFrame]) -> pd.DataFrame:
    """Counts over the same censuses. A certain move is a gain or loss of a seat that was given
    over 99%, and a surprise is a true one that was given under 1%. A verdict is right if it says
    yes and adjusting lowered the loss of shares, or says no and it did not.
    """
    scores = _in_order(areas, "survey")
    helps = scores.share_loss < scores.census_share_loss
    counts = _verdict_counts(helps, scores.verdict == "yes", scores.verdict == "cannot tell")
    columns = ["certain_moves", "true_certain_moves", "surprises", *counts.columns]
    return _by_area_scenario(scores.join(counts))[columns].sum().reset_index()


@table("The correction by sex ratios", synthetic=True, digits=".2f")
def sex_ratios(sexes: list[pd.DataFrame]) -> pd.DataFrame:
    """The true net undercount, and its mean estimate without and with the correction, which knows
    the true ratios among adults. Each se is a Monte Carlo error.
    """
    groups = _in_order(sexes, "survey").groupby(["scenario", "group"], sort=False)
    measures = groups[["true_pct", "uncorrected_pct", "corrected_pct"]]
    frame = measures.mean().join(measures.sem().add_suffix("_se")).reset_index()
    return frame.assign(scenario=[SEX_RATIO_SCENARIOS[key].title for key in frame.scenario])


@table("Coverage under each method's own model", synthetic=True, digits=".2f")
def own_models(models: list[pd.DataFrame]) -> pd.DataFrame:
    """Coverage of default 95% intervals; how often a run warns that they may be too short; and
    coverage in the runs that do not warn.
    """
    return pd.DataFrame(
        {
            "model": OWN_MODELS[str(name)],
            "coverage_pct": 100 * draws.covered.mean(),
            "se": 100 * draws.covered.std() / len(draws) ** 0.5,
            "warned_pct": 100 * draws.warned.mean(),
            "unwarned_coverage_pct": 100 * draws.covered[~draws.warned].mean(),
        }
        for name, draws in _in_order(models, "draw").groupby("model", sort=False)
    )
