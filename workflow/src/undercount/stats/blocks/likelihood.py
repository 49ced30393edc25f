"""The binomial likelihood and its gradient, arranged for the Hamiltonian sampler's many calls."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import vstack

from undercount.stats.blocks.approximation import Approximation
from undercount.stats.blocks.model import BlockModel, distinct_rows, indicators
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Evaluation:
    """The likelihood at one position of each of C chains.

    Attributes
    ----------
    logits : (kinds + blocks, C)
        The two parts of the rows' logits.
    failure_rates : (rows, C)
    shared_gradient, block_gradient : (shared unknowns, C) and (blocks, C)
    """

    logits: Array
    failure_rates: Array
    shared_gradient: Array
    block_gradient: Array


class Likelihood:
    """Splits each row's logit into that of its kind and that of its block.

    A block's part holds its effect and the covariates that are constant within blocks. A row's
    odds are then a product, which saves an exponential for each row.
    """

    def __init__(self, model: BlockModel, normal: Approximation) -> None:
        self.block_effects = normal.block_effects
        self.beta_columns = normal.beta_columns
        block = model.block if self.block_effects else np.zeros_like(model.block)
        in_first_rows = model.design[np.unique(block, return_index=True)[1]]
        constant = (model.design == in_first_rows[block]).all(axis=0)
        block_covariates = np.where(constant, in_first_rows, 0)
        self.block_design = block_covariates @ normal.to_beta
        covariates = model.design - block_covariates[block]
        first_rows, kind = distinct_rows(*covariates.T, *model.groupings)
        self.kind_design = normal.shared_design(model, first_rows, covariates)
        self.transposed_kind_design = self.kind_design.T

        # Rows that the model cannot tell apart are added up.
        used = model.trials > 0
        first_used, row = distinct_rows(block[used], kind[used])
        self.kinds = len(first_rows)
        self.kind = kind[used][first_used]
        self.block = block[used][first_used]
        self.trials = np.bincount(row, model.trials[used])
        by_kind = indicators(self.kind, self.kinds).T
        by_block = indicators(self.block, len(block_covariates)).T
        totals = vstack([by_kind, by_block], format="csr")
        self.successes = totals @ np.bincount(row, model.successes[used])
        self.failures = (totals @ self.trials - self.successes)[:, None]
        self.trial_totals = (totals * self.trials).tocsr()

    def at(self, shared: Array, effects: Array) -> Evaluation:
        """Evaluate at columns of the shared unknowns and, in Model 2, of the block effects."""
        block_logits = self.block_design @ shared[self.beta_columns]
        if self.block_effects:
            block_logits += effects
        logits = np.concatenate([self.kind_design @ shared, block_logits])
        odds = np.exp(logits)
        failure_rates = odds.take(self.kind, axis=0)
        failure_rates *= odds[self.kinds :].take(self.block, axis=0)
        failure_rates += 1
        np.reciprocal(failure_rates, out=failure_rates)

        # Expected less observed failures, which is observed less expected successes.
        residuals = self.trial_totals @ failure_rates - self.failures
        block_gradient = residuals[self.kinds :]
        shared_gradient = self.transposed_kind_design @ residuals[: self.kinds]
        shared_gradient[self.beta_columns] += self.block_design.T @ block_gradient
        return Evaluation(logits, failure_rates, shared_gradient, block_gradient)

    def log_likelihood(self, evaluation: Evaluation) -> Array:
        """``sum(successes * logit + trials * log(1 - p))`` for each chain."""
        return self.successes @ evaluation.logits + self.trials @ np.log(evaluation.failure_rates)
