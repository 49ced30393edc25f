"""Simulation-based calibration of the sampler for crossed and correlated effects.

Data sets come from the prior. With the last draw of each of 19 chains, a true value's rank is
uniform on 0, ..., 19. The runs are the shortest that `rates` allows, so warm-up is tested too.
"""

import numpy as np
from scipy.stats import chisquare

from measuring import row
from undercount.stats.blocks.hamiltonian import hamiltonian_sampler
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.logistic import expit

CHAINS, FITS, BLOCKS, LEVELS = 19, 150, 8, 4
BLOCK, LEVEL = np.divmod(np.arange(BLOCKS * LEVELS), LEVELS)
DESIGN = np.column_stack([np.ones(len(BLOCK)), LEVEL % 2])


def ranks(outcomes: int, block_effects: bool, rng: np.random.Generator) -> np.ndarray:
    """Of each outcome's parameters, its first row's rate, and any correlation."""
    rho = rng.uniform(-1, 1)
    standard = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], BLOCKS).T
    models, truths = [], []
    for z in standard[:outcomes]:
        beta, (sigma, tau) = rng.normal(size=2), np.abs(rng.standard_cauchy(2))
        logits = DESIGN @ beta + tau * rng.normal(size=LEVELS)[LEVEL]
        rates = expit(logits + block_effects * sigma * z[BLOCK])
        trials = rng.poisson(4, len(BLOCK))
        counts = 1.0 * rng.binomial(trials, rates), 1.0 * trials
        models.append(BlockModel(*counts, DESIGN, BLOCK, coefficient_sd=1, groupings=(LEVEL,)))
        truths.append([rates[0], *beta, *[sigma] * block_effects, tau])
    truths[-1] += [rho] * (outcomes == 2)
    fits = hamiltonian_sampler(models, block_effects, rng, CHAINS, 20)
    last = [np.column_stack([fit.rates.draws[-CHAINS:, 0], fit.parameters[:, -1]]) for fit in fits]
    # A rate can round to exactly one, so ties are broken at random.
    differences = np.hstack(last) - np.concatenate(truths)
    return (differences < 0).sum(axis=0) + rng.integers((differences == 0).sum(axis=0) + 1)


def calibrate(name: str, outcomes: int, block_effects: bool) -> None:
    rng = np.random.default_rng(1)
    found = np.array([ranks(outcomes, block_effects, rng) for _ in range(FITS)])
    p = [chisquare(np.bincount(own // 4, minlength=5)).pvalue for own in found.T]
    measured = f"smallest of {len(p)} p-values {min(p):.3f}, in {FITS} fits"
    row(f"Calibration, {name}", measured, "above 0.001", min(p) > 0.001)


if __name__ == "__main__":
    calibrate("a grouping without block effects", 1, False)
    calibrate("crossed effects", 1, True)
    calibrate("crossed and correlated effects", 2, True)
