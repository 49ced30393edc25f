"""The study's tables, and what they say."""

import pandas as pd

from undercount.errors import listing
from undercount.studies.common.exhibits import LaidOut, table

MAIN_MODEL = "Heavy tails"
NOTABLE_CHANCE = 0.1
# A change of seats that survives fewer of the counts' possible roundings gets a caution.
SURVIVES_ROUNDING = 0.95


@table("New York under heavy tails", digits=".2f")
def new_york(outlier: pd.DataFrame) -> pd.DataFrame:
    """The undercount of its nonblack Hispanics in percent, with a 95% interval. The printed
    variances of some tiny states are near zero, and so drive the fit; Cressie pooled them.
    """
    return outlier


@table("Spatial dependence", digits=".2f")
def spatial_dependence(spatial: pd.DataFrame) -> pd.DataFrame:
    """Moran's test of the state totals' residuals, and a fit in which states that share a border
    follow each other, by maximum likelihood. A positive gain in AIC would favour that fit; with a
    gain this near zero, ρ is hardly determined.
    """
    return spatial


@table("States above the nation", digits=".2f")
def above_the_nation(by_state: pd.DataFrame) -> LaidOut:
    """Percent undercount, and its excess over the nation's in standard errors, for the states
    where that passes 1.645 under some model. Only a state marked as sure also passes the limit
    for trying all 51. Heavy tails: state totals on the strata's shares, with t effects,
    benchmarked.
    """
    data = by_state[["model", "state", "undercount_pct", "national_pct", "z", "surely_above"]]
    shown = data[data.state.isin(data.state[data.z > 1.645])]
    return LaidOut(
        data,
        _by_model(shown, {"undercount_pct": "Undercount (%)", "z": "z", "surely_above": "Sure"}),
    )


@table("Seats that would have moved", digits=".2f")
def seats(by_state: pd.DataFrame) -> LaidOut:
    """The change from the seats that the table's own counts give, and the chance of a gain or
    loss if the model's errors are normal. States are shown if that reaches 10% under some model.
    The CSV file also has how often a change survives the rounding of the counts.
    """
    columns = [
        "model",
        "state",
        "baseline_seats",
        "change",
        "p_gain",
        "p_lose",
        "survives_rounding",
    ]
    data = by_state[columns].dropna().astype({"baseline_seats": int, "change": int})
    notable = data[["p_gain", "p_lose"]].max(axis=1) >= NOTABLE_CHANCE
    shown = data[data.state.isin(data.state[notable])]
    return LaidOut(
        data, _by_model(shown, {"change": "Change", "p_gain": "Gains", "p_lose": "Loses"})
    )


def _by_model(rows: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    columns = {("", "State"): rows.state.unique()}
    for model in rows.model.unique():
        for name, heading in headings.items():
            columns[model, heading] = rows[name][rows.model == model].to_numpy()
    return pd.DataFrame(columns)


def summary(outlier: pd.DataFrame, spatial: pd.DataFrame, by_state: pd.DataFrame) -> str:
    normal, heavy, *_ = outlier.estimate
    dependence = "significant" if (spatial.p_value < 0.05).any() else "no significant"
    everywhere = by_state.groupby("state").surely_above.all()
    return (
        f"{_seats_in_words(by_state)} We find {dependence} evidence that neighbouring states are "
        f"alike (smallest p = {spatial.p_value.min():.2f}). Under all three models, the undercount "
        f"is surely above the nation's in {listing(everywhere.index[everywhere]) or 'no state'}. "
        "A model that allows for outliers moves the undercount of New York's nonblack Hispanics "
        f"from {normal:.1f}% to {heavy:.1f}%, when the sampling variances are pooled as Cressie "
        "did."
    )


def _seats_in_words(by_state: pd.DataFrame) -> str:
    moved = by_state[by_state.change.abs() > 0]
    main = moved[moved.model == MAIN_MODEL]
    moves = [
        f"{row['state']} gains a seat (chance {row['p_gain']:.0%})"
        if row["change"] > 0
        else f"{row['state']} loses a seat (chance {row['p_lose']:.0%})"
        for row in main.to_dict("records")
    ]
    outcome = " and ".join(moves) or "no seat in the House moves"
    sentences = [f"If the 1980 census is adjusted with our main model, {outcome}."]
    if moves and main.survives_rounding.min() < SURVIVES_ROUNDING:
        sentences.append("That depends on how the printed counts were rounded.")
    others = moved[~moved.state.isin(main.state)].drop_duplicates("state")
    for row in others.to_dict("records"):
        verb = "gains" if row["change"] > 0 else "loses"
        sentences.append(f"Under another model, {row['state']} {verb} a seat.")
    return " ".join(sentences)
