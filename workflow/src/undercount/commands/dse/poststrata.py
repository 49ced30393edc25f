"""Rates from each poststratum's own records, and the form that any fitted rates take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.commands.dse.ingest import Survey
from undercount.errors import InputError, listing
from undercount.stats.census.dual_system import ObservedRate, poststratum_status, share
from undercount.stats.census.estimator import Estimator, FittedSample
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class FittedRates:
    """The estimator, with what explains it.

    Attributes
    ----------
    samples : list of FittedSample
        The E sample and the P sample.
    data_defined_rate, correct_rate, match_rate : arrays
        Those of each poststratum, which multiply to its factor.
    status : array
        Why each poststratum has no factor, or "ok".
    coefficients : DataFrame, optional
        Those of the regressions, if there are any.
    """

    estimator: Estimator
    samples: list[FittedSample]
    data_defined_rate: Array
    correct_rate: Array
    match_rate: Array
    status: Array
    coefficients: pd.DataFrame | None = None


def observed_rates(survey: Survey) -> FittedRates:
    replication = survey.design.replication
    poststratum = survey.census.poststratum.codes
    count = len(survey.census.poststratum.names)
    data_defined_rate = share(
        np.bincount(poststratum, survey.counts.data_defined),
        np.bincount(poststratum, survey.counts.in_scope),
    )
    rates = []
    fitted = []
    for records, groups in zip(survey.samples, survey.poststrata, strict=True):
        assert groups is not None
        rates.append(ObservedRate(records.sample, groups, count, replication))
        fitted.append(FittedSample(records.sample, groups, rates[-1]))
    correct, match = rates
    status = poststratum_status(correct, match, data_defined_rate, replication)
    if not (status == "ok").any():
        raise InputError(f"No poststratum has a factor: {listing(np.unique(status))}.")
    estimator = Estimator(poststratum, status == "ok", data_defined_rate, correct, match)
    return FittedRates(estimator, fitted, data_defined_rate, correct.values, match.values, status)
