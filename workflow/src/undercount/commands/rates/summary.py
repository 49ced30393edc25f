"""The result of `rates` in words, for its printed summary and its report."""

import textwrap

import pandas as pd

from undercount.commands.rates.options import RatesOptions

MOST_GROUPS_SHOWN = 10


def headline(blocks: pd.DataFrame) -> str:
    """The overall rate, and how much the blocks vary."""
    overall = blocks.successes.sum() / blocks.trials.sum()
    return (
        f"The rate is {overall:.4g} in the {blocks.trials.sum():,} trials of {len(blocks):,} "
        f"blocks. The blocks' modelled rates run from {blocks.rate.min():.4g} to "
        f"{blocks.rate.max():.4g}."
    )


def summary(tables: dict[str, pd.DataFrame], options: RatesOptions) -> str:
    lines = [textwrap.fill(headline(tables["blocks"]), 100)]
    if "groups" in tables:
        groups = tables["groups"]
        lines.append(_as_text(groups.head(MOST_GROUPS_SHOWN)))
        if len(groups) > MOST_GROUPS_SHOWN:
            lines.append(f"These are the first {MOST_GROUPS_SHOWN} of {len(groups):,} groups.")
    effects = "correlated normal" if options.correlated else "normal"
    lines += [
        f"Logistic model with {effects} block effects, by the {options.engine} engine",
        f"{options.formula}; {len(tables['blocks']):,} blocks",
        _as_text(tables["parameters"]),
        _as_text(tables["checks"]),
    ]
    return "\n".join(lines)


def _as_text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format=_number)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
