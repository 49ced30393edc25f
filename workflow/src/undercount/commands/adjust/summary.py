"""The results of `adjust` in words."""

import pandas as pd

from undercount.commands.adjust.result import AdjustFit, Helps, Losses


def headline(areas: pd.DataFrame) -> str:
    place = "one area" if len(areas) == 1 else f"{len(areas):,} areas"
    return f"Census {areas.census.sum():,.0f}; adjusted {areas.adjusted.sum():,}, in {place}"


def verdicts(helps: Helps) -> list[str]:
    """Write a sentence for counts, and one for shares."""
    answers = helps["verdicts"]
    losses = helps["losses"]
    return [
        _verdict("counts", answers["counts"], losses["counts"]),
        _verdict("shares", answers["shares"], losses["shares"]),
    ]


def _verdict(measure: str, answer: str, losses: Losses) -> str:
    evidence = (
        f"estimated loss {_loss(losses['adjusted'])}, against {_loss(losses['census'])} unadjusted"
    )
    if answer == "cannot tell":
        evidence += ", which is within chance"
    if losses["gain"] == losses["margin"] == 0:
        evidence = "none of them changes"
    return f"Is adjusting expected to improve {measure}? {answer.capitalize()} ({evidence})."


def _loss(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def summary(areas: pd.DataFrame, cells: int, unrounded: float, fit: AdjustFit) -> str:
    lines = [headline(areas)]
    if "helps" in fit:
        lines += verdicts(fit["helps"])
    steps = ["multiplied by their factors"]
    if "area_factors" in fit["options"]:
        steps[0] += " and those of their areas"
    if "margins" in fit["options"]:
        steps.append("raked")
    lines.append(
        f"{cells:,} cells, {', '.join(steps)}, and rounded under control from {unrounded:,.1f}"
    )
    return "\n".join(lines)
