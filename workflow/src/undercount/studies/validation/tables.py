"""Average the simulations, with Monte Carlo errors."""

from types import SimpleNamespace

import pandas as pd

from undercount.studies.validation.design import OWN_MODELS, SCENARIOS

KEYS = ["scenario", "level", "method"]


def _in_order(shards: list[pd.DataFrame], draw: str) -> pd.DataFrame:
    """The same order, and so the same sums, however the draws were shared out."""
    frame = pd.concat([shard for shard in shards if len(shard)], ignore_index=True)
    case = frame.iloc[:, 0].factorize()[0]
    return frame.assign(case=case).sort_values(["case", draw], kind="stable")


def _averaged(scores: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    groups = scores.groupby(KEYS, sort=False)
    columns = {}
    for name in measures:
        columns[name], columns[f"{name}_se"] = groups[name].mean(), groups[name].sem()
    frame = pd.DataFrame(columns).reset_index().sort_values("level", ascending=False, kind="stable")
    return frame.assign(scenario=[SCENARIOS[key].title for key in frame.scenario])


def losses(found: SimpleNamespace) -> pd.DataFrame:
    measures = ["loss_3.14", "loss_3.7", "loss_3.8", "share_loss"]
    return _averaged(_in_order(found.surveys, "survey"), measures)


def intervals(found: SimpleNamespace) -> pd.DataFrame:
    return _averaged(_in_order(found.surveys, "survey"), ["bias_pct", "coverage_pct", "width_pct"])


def harm(found: SimpleNamespace) -> pd.DataFrame:
    scores = _in_order(found.surveys, "survey")
    of_census = scores[scores.method == "Census"].groupby(KEYS[:2])[["loss_3.14", "share_loss"]]
    scores = scores[scores.method != "Census"].join(
        of_census.first().add_suffix("_census"), KEYS[:2]
    )
    scores["counts"] = scores["loss_3.14"] / scores["loss_3.14_census"]
    scores["shares"] = scores.share_loss / scores.share_loss_census
    frame = _averaged(scores, ["counts", "shares", "harmed_pct"])
    return frame.assign(harms_counts=frame.counts > 1, harms_shares=frame.shares > 1)


def own_models(found: SimpleNamespace) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": OWN_MODELS[name],
            "coverage_pct": 100 * draws.covered.mean(),
            "se": 100 * draws.covered.sem(),
            "warned_pct": 100 * draws.warned.mean(),
            "unwarned_coverage_pct": 100 * draws.covered[~draws.warned].mean(),
        }
        for name, draws in _in_order(found.models, "draw").groupby("model", sort=False)
    )
