"""Survey-weighted logistic regression, refitted to each replicate.

Records with the same covariates are pooled into one row of the design. Shapes are written with
n for records, u for those rows, p for coefficients and R for replicates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from undercount.errors import InputError
from undercount.stats.census.replication import (
    EVERY_REPLICATE,
    Replication,
    Sample,
    Successes,
    Totals,
    membership,
)
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array

# Rates are held this far from 0 and 1, so that a group with no failure has a finite logit.
EDGE = 1e-9
TOLERANCE = 1e-10
# A Newton step that moves no logit further than this always raises the likelihood.
SAFE_STEP = 1.5


@dataclass(frozen=True)
class ModelledRate:
    """The fitted rates expit(X beta).

    Attributes
    ----------
    design : (u, p) array
        X.
    coefficients : (p,) array
        beta.
    shifts : (R, p) array
        Each replicate's coefficients, less those of the full sample.
    """

    design: Array
    coefficients: Array
    shifts: Array

    @property
    def values(self) -> Array:
        return expit(self.design @ self.coefficients)

    def replicates(self, batch: slice) -> Array:
        """Compute the rates in a run of replicates, one row each."""
        return expit((self.coefficients + self.shifts[batch]) @ self.design.T)

    def total_shifts(self, persons: csr_array) -> Callable[[slice], Array]:
        """Make the function that says how ``values @ persons`` moves, to first order."""
        rates = self.values
        gradient = self.design.T @ (persons * (rates * (1 - rates))[:, None])
        return lambda batch: self.shifts[batch] @ gradient


def fit_logistic(
    design: Array, successes: Array, trials: Array, start: Array | None = None
) -> Array:
    """Fit a weighted logistic regression by Newton's method.

    The coefficients beta, of shape (p,), solve the weighted score equations::

        X' (successes - trials * expit(X beta)) = 0

    Parameters
    ----------
    design : (u, p) array
        X.
    successes, trials : (u,) arrays
        Weighted totals.
    start : (p,) array, optional
        A direction with no data keeps its starting value.

    References
    ----------
    Binder (1983), International Statistical Review 51, 279-292.
    """
    successes = _off_edge(successes, trials)
    beta = np.zeros(design.shape[1]) if start is None else start

    def likelihood(logits: Array) -> float:
        return float(successes @ logits - trials @ np.logaddexp(0, logits))

    logits = design @ beta
    for _ in range(200):
        rate = expit(logits)
        score = (successes - trials * rate) @ design
        step = np.linalg.solve(_information(design, trials, rate), score)
        move = design @ step
        while np.abs(move).max() > SAFE_STEP and likelihood(logits + move) < likelihood(logits):
            step = step / 2
            move = move / 2
        beta = beta + step
        logits = logits + move
        if np.abs(expit(logits) - rate)[trials > 0].max(initial=0) < TOLERANCE:
            return beta
    raise InputError("The logistic regression does not converge. Use a simpler --formula.")


def fit_replicates(
    sample: Sample, rows: Array, design: Array, replication: Replication, refit: bool
) -> ModelledRate:
    """Fit the regression to a sample and to each of its replicates.

    Parameters
    ----------
    rows : (n,) array
        Each record's row of the design.
    design : (u, p) array
    refit : bool
        If false, a replicate takes one Newton step from the full fit, with the full sample's
        information. That is the linearised jackknife.
    """
    successes = sample.weight @ membership(rows, len(design), sample.status)
    trials = sample.weight @ membership(rows, len(design))
    beta = fit_logistic(design, successes, trials)
    rate = expit(design @ beta)
    inverse = np.linalg.inv(_information(design, trials, rate))
    if not refit:
        scores = _replicate_scores(sample, rows, design, rate, replication)
        return ModelledRate(design, beta, scores @ inverse)

    all_successes = Successes(sample, rows, len(design), replication)
    all_trials = Totals(sample, membership(rows, len(design)), replication)
    fits = []
    for batch in replication.batches(len(design)):
        replicate_trials = all_trials.replicates(batch)
        # Deleting a group's only cluster leaves rounding error, which must not pass for data.
        replicate_trials = np.where(np.abs(replicate_trials) > 1e-12 * trials, replicate_trials, 0)
        # A negative replicate weight can make the trials negative.
        bounds = np.minimum(replicate_trials, 0), np.maximum(replicate_trials, 0)
        replicate_successes = np.clip(all_successes.replicates(batch), *bounds)
        fits.append(_refit(design, replicate_successes, replicate_trials, beta, inverse))
    return ModelledRate(design, beta, np.concatenate(fits) - beta)


def _replicate_scores(
    sample: Sample, rows: Array, design: Array, rate: Array, replication: Replication
) -> Array:
    """Compute each replicate's score at the full sample's fit, as an (R, p) array."""
    residuals = membership(rows, len(design), _off_edge(sample.status, 1) - rate[rows])
    scores = Totals(sample, residuals @ design, replication).replicates(EVERY_REPLICATE)
    if sample.imputation is None:
        return scores
    donor_group = sample.imputation.donor_group
    shifts = sample.imputation.shifts
    weight = np.where(donor_group >= 0, sample.weight, 0)
    imputed = membership(np.maximum(donor_group, 0), shifts.shape[1], weight)
    return scores + shifts @ (imputed.T @ membership(rows, len(design)) @ design)


def _refit(design: Array, successes: Array, trials: Array, start: Array, inverse: Array) -> Array:
    """Fit many replicates together, with the full sample's information in place of theirs."""
    betas = np.tile(start, (len(trials), 1))
    unsettled = np.arange(len(trials))
    targets = _off_edge(successes, trials)
    rates = expit(design @ start)
    for _ in range(20):
        betas[unsettled] += (targets[unsettled] - trials[unsettled] * rates) @ design @ inverse
        new_rates = expit(betas[unsettled] @ design.T)
        moving = np.abs(new_rates - rates).max(axis=1) >= TOLERANCE
        unsettled = unsettled[moving]
        rates = new_rates[moving]
        if not unsettled.size:
            break
    # A replicate that overshot has stopped only because its rates are stuck at 0 or 1.
    overshot = np.flatnonzero(np.abs((betas - start) @ design.T).max(axis=1) > SAFE_STEP)
    for k in np.union1d(unsettled, overshot):
        betas[k] = fit_logistic(design, successes[k], trials[k], start)
    return betas


def effective_clusters(sample: Sample, rows: Array, design: Array, targets: Array) -> Array:
    """Count how many equal clusters would be worth those behind a prediction at each target row.

    A weighted least squares prediction is a weighted mean of the clusters. The count is 1 over the
    sum of the squares of those weights.
    """
    by_cluster = sample.by_cluster() @ membership(rows, len(design))
    weighted = design.T * by_cluster.sum(axis=0)
    influence = np.linalg.solve(weighted @ design, (by_cluster @ design).T)
    squares = (targets @ (influence @ influence.T) * targets).sum(axis=1)
    return 1 / np.maximum(squares, 1e-300)


def _off_edge(successes: Array, trials: Array | float) -> Array:
    return successes + EDGE * (trials - 2 * successes)


def _information(design: Array, trials: Array, rate: Array) -> Array:
    information = (design.T * (trials * rate * (1 - rate))) @ design
    return information + (1e-15 * np.trace(information) + 1e-300) * np.eye(len(information))
