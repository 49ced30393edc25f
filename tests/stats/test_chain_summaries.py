"""The summaries of Markov chains, against ArviZ and against the draws themselves."""

import numpy as np
import pytest

from undercount.stats.numerics.chains import Convergence, Mixing
from undercount.stats.numerics.driver import RunLength, run_chains
from undercount.stats.numerics.histograms import Histograms


@pytest.mark.parametrize("shape", [(4, 500), (2, 21), (64, 100), (10, 40)])
def test_mixing_is_that_of_arviz(shape):
    arviz = pytest.importorskip("arviz_stats.base").array_stats
    rng, memory = np.random.default_rng(1), np.array([-0.6, 0, 0.5, 0.9, 0.999])
    draws = rng.standard_t(3, (*shape, len(memory)))
    for step in range(1, shape[1]):
        draws[:, step] += memory * draws[:, step - 1]
    draws[..., 2] = draws[..., 2].round()
    ours, theirs = Mixing.of(draws), np.moveaxis(draws, -1, 0)
    assert ours.rhat == pytest.approx(arviz.rhat(theirs))
    assert ours.ess == pytest.approx(arviz.ess(theirs, method="bulk"))
    assert ours.mcse == pytest.approx(arviz.mcse(theirs, method="mean"))


def converged(draws):
    return Convergence.of(Mixing.of(draws), 0.01).converged


def test_chains_that_disagree_or_never_move_have_not_converged(rng):
    draws = rng.normal(size=(4, 500, 1))
    apart = np.arange(4.0)[:, None, None]
    assert converged(draws)
    assert not Convergence.of(Mixing.of(draws), 0.01, settled=False).converged
    assert not converged(draws[:, :15])
    assert not converged(draws + apart)
    assert not converged(0 * draws)
    assert not converged(0 * draws + apart)


class Scripted:
    """A sampler that reports the given diagnostics in turn, and logs what it is asked to do."""

    def __init__(self, *verdicts):
        self.verdicts = list(verdicts)
        self.log = []

    def warm_up(self, progress):
        self.log.append("warm")

    def advance(self, iterations, progress):
        self.log.append(iterations)

    def summarise(self):
        return self.log, self.verdicts.pop(0)


PRECISE = Convergence(rhat=1.04, ess=4000, relative_error=0.02)
NOISY = Convergence(rhat=1.0, ess=9000, relative_error=0.021)
FEW_DRAWS = Convergence(rhat=1.0, ess=100, relative_error=0.01)
UNMIXED = Convergence(rhat=1.06, ess=9000, relative_error=0.01)


@pytest.mark.parametrize(
    ("verdicts", "iterations", "log"),
    [
        ([PRECISE], None, ["warm", 10]),
        ([NOISY, FEW_DRAWS, PRECISE], None, ["warm", 10, 10, 20]),
        ([UNMIXED, NOISY, PRECISE], None, ["warm", 10, "warm", 20, 20]),
        ([NOISY] * 9, None, ["warm", 10, 10, 20, 40]),
        ([UNMIXED], 7, ["warm", 7]),
    ],
)
def test_the_driver_doubles_a_run_until_it_is_precise(verdicts, iterations, log):
    assert run_chains(Scripted(*verdicts), RunLength.chosen(iterations, 10, 80)) == log


def test_a_joint_run_is_as_good_as_its_worst_part():
    assert Convergence.worst([NOISY, FEW_DRAWS, UNMIXED]) == Convergence(1.06, 100, 0.021)


def test_histograms_give_the_quantiles_of_all_the_draws():
    rng = np.random.default_rng(2)
    draws = np.column_stack(
        [1e6 + rng.normal(size=20_000), 1e-9 * rng.standard_t(2, 20_000), rng.gamma(2, 1, 20_000)]
    )
    histograms = Histograms(draws[:50])
    for part in np.split(draws, 10):
        histograms.add(part)
    probabilities = np.array([0.005, 0.025, 0.5, 0.975])
    gaps = histograms.quantiles(probabilities) - np.quantile(draws, probabilities, axis=0)
    assert (np.abs(gaps) < 0.03 * draws.std(axis=0)).all()
