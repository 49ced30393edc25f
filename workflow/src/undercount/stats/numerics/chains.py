"""Judge whether Markov chains have converged. Every sampler is held to this one standard."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from undercount.stats.numerics.matrices import Array

# A run has converged if it meets these two limits.
LARGEST_RHAT = 1.05
SMALLEST_ESS = 100
# A run of automatic length goes on until it meets these two as well. The Monte Carlo error is a
# share of the posterior standard deviation.
TARGET_ESS = 4000
TARGET_ERROR = 0.02


@dataclass(frozen=True)
class Mixing:
    """How well the chains have mixed, for each of p parameters.

    Attributes
    ----------
    rhat : (p,)
        The rank-normalised split R-hat: the larger of its values for the bulk and the tails.
    ess : (p,)
        The bulk effective sample size.
    mcse : (p,)
        The Monte Carlo standard error of the posterior mean.

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), "Rank-normalization, folding, and
    localization: an improved R-hat for assessing convergence of MCMC", Bayesian Analysis 16.
    The tests confirm that the numbers are ArviZ's, whose import takes longer than most fits.
    """

    rhat: Array
    ess: Array
    mcse: Array

    @classmethod
    def of(cls, draws: Array) -> "Mixing":
        """From draws of shape (chains, iterations, p)."""
        # A chain that never moved divides by zero, and must count as unconverged.
        with np.errstate(divide="ignore", invalid="ignore"):
            rhat, ess, mcse = np.transpose([_mixing(each) for each in np.moveaxis(draws, -1, 0)])
        return cls(np.nan_to_num(rhat, nan=np.inf, posinf=np.inf), np.nan_to_num(ess), mcse)

    @property
    def relative_error(self) -> float:
        """The largest Monte Carlo error that the effective sample sizes imply."""
        return float(max(self.ess.min(), 1) ** -0.5)


@dataclass(frozen=True)
class Convergence:
    """The worst of a run's diagnostics, and the verdict on them.

    Attributes
    ----------
    rhat, ess : float
        The largest R-hat and the smallest effective sample size among the parameters.
    relative_error : float
        The largest Monte Carlo error of any reported mean, in posterior standard deviations.
    settled : bool
        False if the sampler has found a fault that its parameters' draws cannot show.
    """

    rhat: float
    ess: float
    relative_error: float
    settled: bool = True

    @classmethod
    def of(cls, mixing: Mixing, relative_error: float, settled: bool = True) -> "Convergence":
        return cls(
            float(mixing.rhat.max()), float(mixing.ess.min()), float(relative_error), settled
        )

    @classmethod
    def worst(cls, parts: Sequence["Convergence"]) -> "Convergence":
        """That of a run whose draws are summarised in several parts."""
        return cls(
            rhat=max(part.rhat for part in parts),
            ess=min(part.ess for part in parts),
            relative_error=max(part.relative_error for part in parts),
            settled=all(part.settled for part in parts),
        )

    @property
    def converged(self) -> bool:
        """Whether the chains agree, with enough draws to tell."""
        return self.settled and self.rhat <= LARGEST_RHAT and self.ess >= SMALLEST_ESS

    @property
    def precise(self) -> bool:
        """Whether the run has converged, and more draws would not be worth their time."""
        return self.converged and self.ess >= TARGET_ESS and self.relative_error <= TARGET_ERROR


def gelman_rubin(means: Array, variances: Array, length: int) -> Array:
    """The potential scale reduction factor, ``sqrt(((n - 1) / n * W + B / n) / W)``.

    ``means`` and ``variances`` have one row for each chain of n = ``length`` draws. W is the mean
    of the variances, and B / n the variance of the means.
    """
    within = variances.mean(axis=0)
    pooled = (length - 1) / length * within + means.var(axis=0, ddof=1)
    return np.sqrt(np.divide(pooled, within, out=np.full_like(pooled, np.inf), where=within > 0))


def _mixing(chains: Array) -> tuple[float, float, float]:
    """R-hat, the effective sample size and the Monte Carlo error of one parameter."""
    half = chains.shape[1] // 2
    split = np.concatenate([chains[:, :half], chains[:, -half:]])
    bulk = _normal_scores(split)
    tails = _normal_scores(np.abs(split - np.median(split)))
    rhat = np.max(
        [gelman_rubin(z.mean(axis=1), z.var(axis=1, ddof=1), half) for z in (bulk, tails)]
    )
    mcse = chains.std(ddof=1) / np.sqrt(_effective_size(split))
    return rhat, _effective_size(bulk), mcse


def _normal_scores(values: Array) -> Array:
    from scipy.special import ndtri

    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    return ndtri((ranks - 3 / 8) / (values.size + 1 / 4))[position].reshape(values.shape)


def _effective_size(chains: Array) -> float:
    """Autocorrelations are summed in pairs while those stay positive, and made monotone."""
    length = chains.shape[1]
    means = chains.mean(axis=1)
    padded = 1 << (2 * length - 1).bit_length()
    power = (np.abs(np.fft.rfft(chains - means[:, None], padded)) ** 2).mean(axis=0)
    covariances = np.fft.irfft(power)[:length] / length
    within = covariances[0] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[0] + means.var(ddof=1))
    correlations[0] = 1
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = np.argmax((pairs <= 0) | (2 * np.arange(len(pairs)) + 4 >= length))
    last = correlations[2 * end] if pairs[end] >= 0 else max(correlations[2 * end], 0)
    autocorrelation_time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + last
    return chains.size / np.maximum(autocorrelation_time, 1 / np.log10(chains.size))
