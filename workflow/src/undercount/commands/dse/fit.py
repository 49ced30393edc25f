"""From survey records to the undercount, and to correction factors by poststratum."""

from typing import Any

import numpy as np
import pandas as pd

from undercount.commands.census import combinations
from undercount.commands.dse.advice import check_factors, shared_errors
from undercount.commands.dse.export import coverage_table, factors_table, summary
from undercount.commands.dse.ingest import Survey, read_survey
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.result import DseFit, DseResult
from undercount.commands.dse.sex_ratios import corrections, match_ratios, read_ratios
from undercount.commands.result import input_paths
from undercount.errors import InputError, listing
from undercount.stats.census.coverage import Estimator, estimate_coverage
from undercount.stats.census.dual_system import ObservedRate, poststratum_status, share
from undercount.stats.numerics.matrices import Array

SYNTHETIC = (
    "The figures by {} are synthetic: they give each group the rates of people like its own "
    "everywhere. Their standard errors leave out how the group itself differs from those rates."
)
AVERAGED = (
    "The cells of a poststratum have different factors, and factors.csv has their average. "
    "`adjust` gives that to them all, so its counts by area or sex differ from those of --by."
)


def estimate(**given: Any) -> DseResult:
    options = DseOptions.parse(given)
    known = read_ratios(options) if options.has("sex_ratios") else None
    used = [*(options.by or []), *(["sex", *known.columns] if known else [])]
    extras = {}
    if options.formula:
        # The formula library is slow to load.
        from undercount.commands.dse.regression import modelled_rates
        from undercount.tables.formulas.design import ModelFormula

        formula = ModelFormula(options.formula, with_response=False)
        survey = read_survey(options, used + formula.variables)
        estimator, extras["dse_coefficients"] = modelled_rates(survey, formula, options)
        details = _modelled_details(survey, estimator)
    else:
        survey = read_survey(options, used)
        estimator, details = _own_rates(survey)
    census, replication = survey.census, survey.replication
    by = {name: census.table.labels(name) for name in options.by or []}
    groupings = [census.poststratum.codes, np.zeros(len(census.count), int)]
    groupings += [labels.codes for labels in by.values()]
    sexes = match_ratios(known, census, estimator.usable[estimator.unit]) if known else None
    found = estimate_coverage(
        census.count, survey.defined, groupings, estimator, replication, sexes
    )

    synthetic = [estimator.is_synthetic(labels.codes) for labels in by.values()]
    if any(synthetic):
        census.table.notes.append(SYNTHETIC.format(listing(np.array(list(by))[synthetic])))
    kinds = combinations(
        [census.poststratum.codes, estimator.unit, *([sexes.men + 1] if sexes else [])]
    )
    if census.table.has("poststratum") and len(kinds[1]) > len(census.poststratum.names):
        census.table.notes.append(AVERAGED)
    factors, coverage = factors_table(census, found, details), coverage_table(found, by, synthetic)
    ok = details["status"] == "ok"
    ids = factors.poststratum[ok].to_numpy()
    covariance = found.covariance[np.ix_(ok, ok)]
    if not options.formula:
        census.table.notes.extend(shared_errors(factors.census[ok].to_numpy(), covariance))
    tables = {
        "factors": factors,
        "covariance": pd.DataFrame(covariance, pd.Index(ids, name="poststratum"), ids),
        "coverage": coverage,
        **extras,
    }
    read = [census.table, *(records.table for records in survey.samples)]
    if known:
        tables["sex_corrections"] = corrections(known, found.sex)
        read.append(known.table)
    clusters = 0 if replication.strata is None else len(replication.strata)
    fit: DseFit = {
        "df": replication.df,
        "clusters": clusters,
        "strata": clusters and clusters - replication.df,
        "replicates": len(replication.multipliers),
        "options": options.record(),
        "notes": [note for table in read for note in table.notes],
        "warnings": [own for table in read for own in table.warnings]
        + check_factors(factors, options),
    }
    return DseResult(tables, fit, summary(factors, coverage, fit), input_paths(options.files()))


def _own_rates(survey: Survey) -> tuple[Estimator, dict[str, Array]]:
    """The estimator, and the columns of factors.csv that explain it."""
    codes, count = survey.census.poststratum.codes, len(survey.census.poststratum.names)
    defined_rate = share(*(np.bincount(codes, n) for n in (survey.defined, survey.census.count)))
    correct, match = (
        ObservedRate(records.sample, np.asarray(records.poststratum), count, survey.replication)
        for records in survey.samples
    )
    status = poststratum_status(correct, match, defined_rate, survey.replication)
    if not (status == "ok").any():
        raise InputError(f"No poststratum has a factor: {listing(np.unique(status))}.")
    estimator = Estimator(codes, status == "ok", defined_rate, correct, match)
    return estimator, _details(survey, (defined_rate, correct.values, match.values), status)


def _modelled_details(survey: Survey, estimator: Estimator) -> dict[str, Array]:
    """Each poststratum's rates are those that multiply to its factor."""
    census, unit = survey.census, estimator.unit
    defined = census.count * estimator.data_defined_rate[unit]
    correct = defined * estimator.correct.values[unit]
    dse = correct / np.where(estimator.usable, estimator.match.values, 1)[unit]
    count, defined, correct, dse = (
        np.bincount(census.poststratum.codes, own) for own in (census.count, defined, correct, dse)
    )
    rates = share(defined, count), share(correct, defined), share(correct, dse)
    return _details(survey, rates, np.where(count > 0, "ok", "no census count"))


def _details(survey: Survey, rates: tuple[Array, Array, Array], status: Array) -> dict[str, Array]:
    """``clusters`` counts those in the smaller of a poststratum's two samples, if that is known."""
    counts = []
    for records in survey.samples:
        own = np.full(len(status), np.nan)
        if survey.clustered and records.poststratum is not None:
            weighed = records.sample.weight > 0
            poststrata = records.poststratum[weighed]
            first = combinations([poststrata, records.sample.cluster[weighed]])[1]
            own = np.bincount(poststrata[first], minlength=len(status))
        counts.append(own)
    names = "data_defined_rate", "correct_rate", "match_rate"
    return dict(zip(names, rates, strict=True)) | {
        "clusters": np.minimum(*counts),
        "df": np.full(len(status), survey.replication.df),
        "status": status,
    }
