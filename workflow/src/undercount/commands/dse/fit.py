"""From survey records to the undercount, and to correction factors by poststratum."""

import numpy as np
import pandas as pd

from undercount.commands.census import combinations
from undercount.commands.dse import advice
from undercount.commands.dse.areas import measure_areas
from undercount.commands.dse.cells import cell_tables
from undercount.commands.dse.export import Grouping, coverage_table, factors_table
from undercount.commands.dse.ingest import Survey, read_survey
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.poststrata import FittedRates, observed_rates
from undercount.commands.dse.result import DseFit, DseResult
from undercount.commands.dse.sex_ratios import corrections, match_ratios, read_ratios, sex_groups
from undercount.commands.dse.summary import summary
from undercount.commands.result import input_paths
from undercount.errors import InputError, listing
from undercount.stats.census.coverage import SexRatios, estimate_coverage
from undercount.stats.census.estimator import Estimator
from undercount.tables.table import Table


def fit_dse(options: DseOptions) -> DseResult:
    ratios = read_ratios(options) if options.has("sex_ratios") else None
    survey, rates, covariates = _fit_rates(options, ratios)
    census = survey.census
    replication = survey.design.replication
    estimator = _without_bias(survey, rates) if options.correct_bias else rates.estimator
    known = match_ratios(ratios, census, estimator.usable[estimator.unit]) if ratios else None
    sexes = known.sexes if known else None
    areas = measure_areas(survey, rates)

    # The groups are the poststrata, then the nation, then those of each column of --by.
    by = [_grouping(name, survey, estimator) for name in dict.fromkeys(options.by or [])]
    groupings = [census.poststratum.codes, np.zeros(len(census.count), int)]
    groupings += [grouping.labels.codes for grouping in by]
    coverage = estimate_coverage(survey.counts, groupings, estimator, replication, sexes)
    uncorrected = None
    if known:
        uncorrected = estimate_coverage(survey.counts, groupings, estimator, replication)

    added = {}
    if known:
        added["sex_group"] = sex_groups(known, census)
    if areas:
        added["area_sd"] = areas.sd_by(census.poststratum.codes)
    factors = factors_table(survey, rates, coverage, uncorrected, added)
    has_factor = rates.status == "ok"
    ids = np.array(census.poststratum.names, object)[has_factor]
    covariance = coverage.covariance[np.ix_(has_factor, has_factor)]
    tables = {
        "factors": factors,
        "covariance": pd.DataFrame(covariance, pd.Index(ids, name="poststratum"), ids),
        "coverage": coverage_table(coverage, uncorrected, by),
    }
    if rates.coefficients is not None:
        tables["dse_coefficients"] = rates.coefficients
        columns = [*covariates, *(["sex", *known.columns] if known else [])]
        tables |= cell_tables(survey, columns, estimator, sexes, areas)
    if known:
        tables["sex_corrections"] = corrections(known, coverage)
    if areas:
        tables["area_factors"] = areas.table

    notes = _notes(survey, estimator, sexes, by, options)
    if not options.formula:
        notes += advice.shared_errors(factors.census[factors.status == "ok"].to_numpy(), covariance)
    warnings = advice.check_factors(factors, options) + advice.check_omissions(tables["coverage"])
    if survey.design.measures_bias and not options.correct_bias:
        plain = uncorrected or coverage
        nation = len(census.poststratum.names)
        warnings += advice.check_bias(plain.dse_bias[nation], plain.se.dse[nation])

    files = [census.table, *survey.tables, *([ratios] if ratios else [])]
    clusters = 0 if replication.strata is None else len(replication.strata)
    fit: DseFit = {
        "df": replication.df,
        "clusters": clusters,
        "strata": clusters - replication.df if clusters else 0,
        "replicates": len(replication.multipliers),
        "options": options.record(),
        "notes": list(dict.fromkeys([note for table in files for note in table.notes] + notes)),
        "warnings": [warning for table in files for warning in table.warnings] + warnings,
    }
    if areas:
        fit["area_sd"] = areas.sd
    return DseResult(tables, fit, summary(tables, fit), input_paths(options.files()))


def _fit_rates(options: DseOptions, ratios: Table | None) -> tuple[Survey, FittedRates, list[str]]:
    """Read the survey and fit its rates. The list names the covariates of the formula."""
    required = [*(options.by or []), *(["sex"] if ratios else [])]
    optional = ratios.header if ratios else []
    if not options.formula:
        survey = read_survey(options, [], required, optional)
        return survey, observed_rates(survey), []
    # The formula library is slow to load.
    from undercount.commands.dse.regression import modelled_rates
    from undercount.tables.formulas.design import ModelFormula

    formula = ModelFormula(options.formula, with_response=False)
    survey = read_survey(options, formula.variables, required, optional)
    return survey, modelled_rates(survey, formula, options), formula.variables


def _without_bias(survey: Survey, rates: FittedRates) -> Estimator:
    if rates.estimator.linearised:
        raise InputError(
            "--correct-bias needs every replicate refitted, but the covariates take too many "
            "values for that. Group those that are continuous, or leave the option out."
        )
    if not survey.design.measures_bias:
        raise InputError(
            "--correct-bias needs replicates whose weights average to the full weights, and these "
            "do not, as in a paired jackknife or a short bootstrap. Give the clusters in place of "
            "--replicate-weights."
        )
    estimator = rates.estimator.without_bias(survey.design.replication)
    ratios = estimator.ratios(estimator.correct.values, estimator.match.values)
    spoilt = (estimator.usable & (ratios <= 0))[estimator.unit]
    if spoilt.any():
        raise InputError(
            f"--correct-bias leaves no positive factor for "
            f"{listing(pd.unique(survey.census.poststratum.values[spoilt]))}, whose matches lie "
            "mostly in one cluster. Merge poststrata."
        )
    return estimator


def _grouping(column: str, survey: Survey, estimator: Estimator) -> Grouping:
    labels = survey.census.table.labels(column)
    is_synthetic = estimator.is_synthetic(labels.codes, ~survey.census.wholly_out_of_scope)
    return Grouping(column, labels, bool(is_synthetic.any()))


def _notes(
    survey: Survey,
    estimator: Estimator,
    sexes: SexRatios | None,
    by: list[Grouping],
    options: DseOptions,
) -> list[str]:
    census = survey.census
    notes = []
    if synthetic := [grouping.column for grouping in by if grouping.is_synthetic]:
        notes.append(
            f"The figures by {listing(synthetic)} are synthetic: they give each group the rates of "
            "people like its own everywhere. Their standard errors leave out how the group itself "
            "differs from those rates."
        )
    codes = [census.poststratum.codes, estimator.unit, *([sexes.men + 1] if sexes else [])]
    kinds = combinations([code[~census.wholly_out_of_scope] for code in codes])[1]
    poststrata = np.unique(census.poststratum.codes[~census.wholly_out_of_scope])
    if census.table.has("poststratum") and len(kinds) > len(poststrata):
        effect = "Adjusting gives that to all, so its counts by sex differ from those of --by."
        if options.formula:
            effect = "Give adjust cell_factors.csv and cell_covariance.csv, which keep them apart."
        notes.append(
            "The cells of a poststratum have different factors, and factors.csv has their average. "
            f"{effect}"
        )
    if census.out_of_scope.any():
        notes.append(
            f"The {census.out_of_scope.sum():,.0f} persons out of scope keep the factor 1, with no "
            "error, and count as correct. The counts of factors.csv leave them out."
        )
    return notes
