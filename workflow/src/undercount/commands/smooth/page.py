"""The report of `smooth`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.commands.smooth.problem import MapData
from undercount.commands.smooth.record import OptionalParameter, Parameter
from undercount.commands.smooth.result import SmoothFit, SmoothResult
from undercount.commands.smooth.summary import comparable_se, headline
from undercount.reports.pages import Section, result_page
from undercount.reports.plots import dots, interval_plot, normal_scores
from undercount.reports.style import GREY, house_style, image, literal, new_figure
from undercount.stats.areas.model import normal_reach

SHOWN = ["id", "direct", "direct_se", "estimate", "se", "lower", "upper", "weight", "flag"]
OCCASIONAL = ["moderated_se", "outlying"]
PROMISES = {
    "model": "They hold that often on average over the areas, and less often at the extremes.",
    "per-area": "Each holds that often for its own area, and need not be centred on the estimate.",
}


def main_figure(result: SmoothResult) -> Figure:
    estimates = result.estimates
    reach = normal_reach(result.fit["options"]["level"]) * comparable_se(estimates)
    rows = estimates.assign(label=estimates.id, reach=reach)
    return interval_plot(rows, _response(result.fit), ("Direct", "Smoothed"))


def _response(fit: SmoothFit) -> str:
    return str(fit["options"]["formula"]).split("~")[0].strip(" `")


def render(result: SmoothResult) -> str:
    fit = result.fit
    estimates = result.estimates
    options = fit["options"]
    response = _response(fit)
    level = options["level"]
    measured = estimates.assign(direct_se=comparable_se(estimates)).query("direct_se > 0")
    with house_style():
        sections = [
            Section(
                "Estimates",
                f"Each smoothed estimate beside the direct one, with {100 * level:g}% intervals. "
                + PROMISES[options["intervals"]],
                image(main_figure(result), "png"),
            ),
            Section(
                "Precision and shrinkage",
                "Left: areas below the line have gained precision. Right: the further an area "
                "lies from the line, the further smoothing has moved it.",
                image(_gain(measured, response), "png"),
            ),
            Section(
                "Does the model fit?",
                "A residual compares an area's direct estimate with what all the others predict. "
                "Expect no pattern on the left, and points near the line on the right.",
                image(_residuals(estimates.dropna(subset="residual"), response), "png"),
            ),
        ]
        if result._map_data:
            sections.insert(0, _maps(estimates, result._map_data, response))
    sections += _tables(result)
    formula = options["formula"].replace("`", "'")
    lead = f"{headline(fit, estimates)} The model is `{formula}`. Method: {fit['description']}."
    if "benchmark" in options:
        lead += f" Weighted by {options['benchmark']}, the estimates meet the direct totals."
    return result_page(f"Smoothed estimates of {response}", lead, result.fit, sections)


def _maps(estimates: pd.DataFrame, data: MapData, response: str) -> Section:
    from undercount.reports.maps import estimate_maps

    shapes = data.polygons.shapes()
    rows = estimates.set_index(pd.Index(data.area_codes))[data.shown].reindex(range(len(shapes)))
    rows["predicted"] = rows.predicted.eq(True)
    text = f" This is the last period, {data.period}." if data.period else ""
    return Section(
        "Maps",
        "The two maps in each row share a scale. Large areas catch the eye, however few people "
        f"live in them.{text}",
        image(estimate_maps(shapes, rows, response), "png"),
    )


def _gain(estimates: pd.DataFrame, response: str) -> Figure:
    figure, (left, right) = new_figure(3.4, ncols=2)
    name = literal(response, 24)
    for axes, x, y in (left, "direct_se", "se"), (right, "direct", "estimate"):
        dots(axes, estimates[x], estimates[y])
        anchor = np.nan_to_num(estimates[y].median())
        axes.axline((anchor, anchor), slope=1, color=GREY, lw=1)
    left.set(xlabel="Direct standard error", ylabel="Smoothed standard error")
    left.set(xlim=(0, None), ylim=(0, None))
    right.set(xlabel=f"Direct {name}", ylabel=f"Smoothed {name}")
    return figure


def _residuals(estimates: pd.DataFrame, response: str) -> Figure:
    figure, (left, right) = new_figure(3.4, ncols=2, sharey=True)
    dots(left, estimates.regression, estimates.residual)
    left.axhline(0, color=GREY, lw=1)
    left.set(xlabel=f"Regression's {literal(response, 24)}", ylabel="Standardised residual")
    dots(right, normal_scores(len(estimates)), np.sort(estimates.residual))
    right.axline((0, 0), slope=1, color=GREY, lw=1)
    right.set(xlabel="Normal quantile")
    return figure


def _tables(result: SmoothResult) -> list[Section]:
    fit = result.fit
    estimates = result.estimates
    influential = estimates.dropna(subset="cooks_distance").nlargest(5, "cooks_distance")
    sections = [
        Section(
            "Table of estimates",
            "Weight is how much of its own direct estimate an area keeps.",
            estimates[SHOWN + [name for name in OCCASIONAL if name in estimates]],
        ),
        Section(
            "Most influential areas",
            "Leaving one of these out would move the coefficients the most.",
            influential[["id", "residual", "leverage", "cooks_distance"]],
        ),
        _model(fit),
        _convergence(fit),
    ]
    if "group_effects" in result.tables:
        text = "How far each group lies from the regression. Sampled counts its direct estimates."
        sections.insert(-1, Section("Group effects", text, result.group_effects))
    if test := fit.get("spatial_test"):
        sections.insert(-1, _spatial_test(test))
    for name in "totals", "differences":
        if name in result.tables:
            text = "The standard errors allow for correlation between the areas' errors."
            sections.insert(1, Section(name.capitalize(), text, result.tables[name]))
    return sections


def _parameter_rows(
    label: str, values: Parameter, errors: OptionalParameter
) -> list[tuple[str, float, OptionalParameter]]:
    if not isinstance(values, dict):
        return [(label, values, errors)]
    by_name = errors if isinstance(errors, dict) else {}
    return [(f"{label} ({name})", value, by_name.get(name)) for name, value in values.items()]


def _model(fit: SmoothFit) -> Section:
    rows: list[tuple[str, float, OptionalParameter]] = [
        (name, value, fit["coefficient_se"][name]) for name, value in fit["coefficients"].items()
    ]
    rows += _parameter_rows("σ²", fit["sigma2"], fit["sigma2_se"])
    rows += _parameter_rows("Variance", fit.get("variances", {}), fit.get("variances_se"))
    rows += _parameter_rows("ρ", fit.get("rho", {}), fit.get("rho_se"))
    text = "sigma2 is the variance of a row's own effect, which the covariates leave unexplained."
    if "rho" in fit:
        text += " rho says how strongly it follows that of its neighbours, or of the period before."
    if fit.get("aic") is not None:
        text += f" AIC is {fit['aic']:.1f}; among fits to the same data, lower is better."
    return Section("Model", text, pd.DataFrame(rows, columns=["parameter", "estimate", "se"]))


def _spatial_test(test: dict[str, float]) -> Section:
    verdict = "no evidence that neighbours' residuals are related, so the plain model may do"
    if test["p_value"] < 0.05:
        verdict = (
            f"evidence that neighbours' residuals are {'alike' if test['z'] > 0 else 'unlike'}"
        )
    return Section(
        "Is there a spatial pattern?",
        f"Moran's I of the residuals from the model without neighbours gives {verdict}.",
        pd.DataFrame([test]).rename(columns={"moran": "Moran's I"}),
    )


def _convergence(fit: SmoothFit) -> Section:
    verdict = "The computation converged." if fit["converged"] else "It has NOT converged."
    if "rhat" not in fit:
        return Section("Convergence", verdict, pd.DataFrame({"evaluations": [fit["evaluations"]]}))
    table = pd.DataFrame({"rhat": fit["rhat"], "ess": fit["ess"], "mcse": fit["mcse"]})
    return Section(
        "Convergence",
        f"{verdict} R-hat should be near one; ess is the effective number of draws, and mcse the "
        "Monte Carlo error of the mean.",
        table.reset_index(names="parameter"),
    )
