"""Simulations with known truth for the samplers of t effects and links."""

import numpy as np
import pandas as pd
from scipy.stats import chisquare

import undercount
from measuring import row
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.areas.samplers.correlated_chains import CorrelatedChains
from undercount.stats.areas.samplers.effect_chains import EffectChains, IndependentChains
from undercount.stats.areas.samplers.linked_chains import LinkedChains
from undercount.stats.areas.samplers.links import Likelihood, true_values, unit_variance
from undercount.stats.areas.samplers.priors import Priors

AREAS, CHAINS, DATA_SETS, BINS = 10, 19, 200, 10
DESIGN = np.column_stack([np.ones(AREAS), np.resize([-1.0, 1.0], AREAS)])
SIZE = np.geomspace(0.5, 2, AREAS)
PRIORS = Priors(VariancePrior(3, 1), VariancePrior(4, 3))
SAMPLERS = {
    "t effects": ("identity", 4, "known"),
    "t effects, estimated variances": ("identity", 4, "estimated"),
    "t effects, correlated errors": ("identity", 4, "correlated"),
    "log link": ("log", np.inf, "known"),
    "logit link, t effects": ("logit", 4, "known"),
    "log link, counts": ("log", np.inf, "counts"),
    "logit link, t effects, counts": ("logit", 4, "counts"),
}


def chains_for(
    eta: np.ndarray, link: str, tail_df: float, errors: str, rng: np.random.Generator
) -> EffectChains:
    """Draw data around eta, and start the sampler on them."""
    noise, variances = rng.normal(size=AREAS), np.geomspace(2, 0.2, AREAS)

    def model(direct: np.ndarray, sampling: np.ndarray) -> AreaModel:
        return AreaModel.of(direct, DESIGN, sampling, size=SIZE)

    if errors == "correlated":
        root = np.sqrt(variances)[:, None] * np.tril(0.7 ** np.subtract.outer(*[range(AREAS)] * 2))
        data = model(eta + root @ noise, root @ root.T)
        return CorrelatedChains(data, tail_df, PRIORS, CHAINS, rng)
    if link == "identity":
        df, given = None, variances
        if errors == "estimated":
            variances, df = 3 / rng.standard_gamma(4, AREAS), np.full(AREAS, 3.0)
            given = variances * rng.chisquare(df) / df
        data = model(eta + np.sqrt(variances) * noise, given)
        return IndependentChains(data, tail_df, PRIORS, CHAINS, rng, df)
    theta, sizes = true_values(eta, link), np.arange(4, 4 + AREAS)
    if errors == "counts":
        events = rng.poisson(sizes * theta) if link == "log" else rng.binomial(sizes, theta)
        direct, variances = events / sizes, unit_variance(events.sum() / sizes.sum(), link) / sizes
    else:
        direct, variances = theta + np.sqrt(variances / 30) * noise, variances / 30
    likelihood = Likelihood(direct, variances, link, errors == "counts")
    priors = Priors(PRIORS.model_variance, PRIORS.sampling_variance, 0.5)
    return LinkedChains(model(direct, variances), tail_df, priors, CHAINS, rng, likelihood, -1)


def ranks(link: str, tail_df: float, errors: str, rng: np.random.Generator) -> np.ndarray:
    """Of true values among one draw from each chain. Under a flat prior, any beta will do."""
    beta, sigma2 = rng.normal([-1, 0], 0.5), 1 / rng.standard_gamma(3)
    deviates = rng.standard_t(tail_df, AREAS) if tail_df < np.inf else rng.normal(size=AREAS)
    eta = DESIGN @ beta + np.sqrt(sigma2 / SIZE) * deviates
    state = chains_for(eta, link, tail_df, errors, rng)
    state.warm_up((6, 10))
    for _ in range(24):
        state.step()
    etas = np.vstack([eta, state.eta])
    # The misfit depends on the data, so it exposes a sampler that returns the prior.
    misfit = np.abs(etas - state.data.direct).sum(axis=1)
    parameters = np.vstack([[*beta, sigma2], np.column_stack([state.coefficients, state.sigma2])])
    values = np.column_stack([parameters, etas[:, [0, -1]], misfit])
    return (values[1:] < values[0]).sum(axis=0)


def calibrate(name: str) -> None:
    rng = np.random.default_rng(1)
    found = np.array([ranks(*SAMPLERS[name], rng) for _ in range(DATA_SETS)]) * BINS // (CHAINS + 1)
    least = min(chisquare(np.bincount(column, minlength=BINS)).pvalue for column in found.T)
    measured = f"smallest p of {found.shape[1]} tests of uniform ranks: {least:.3f}"
    row(f"Simulation-based calibration: {name}", measured, "over 0.001", least > 0.001)


def few_events(link: str, events: float, surveys: int = 30) -> None:
    """100 areas whose standard errors come from their own counts."""
    rng = np.random.default_rng(1)
    short = {"link": link, "chains": 8, "iterations": 40}
    recipes = {
        "--transform": {"transform": link},
        "--link": short,
        "--link --sample-size": short | {"sample_size": "n"},
    }
    scores = np.zeros((len(recipes), 2))
    for _ in range(surveys):
        x, n = rng.normal(size=100), np.ceil(events / 0.02 * rng.gamma(6, 1 / 6, 100))
        theta = true_values(np.log(0.02) + 0.3 * x + rng.normal(0, 0.3, 100), link)
        y = (rng.poisson(n * theta) if link == "log" else rng.binomial(n.astype(int), theta)) / n
        table = pd.DataFrame({"y": y, "v": unit_variance(y, link) / n, "x": x, "n": n})
        for score, options in zip(scores, recipes.values(), strict=True):
            # A transform cannot take zeros, so they are left out and predicted.
            own = table.assign(y=table.y.where((y > 0) | ("link" in options))).reset_index()
            found = undercount.smooth.run(
                table=own, formula="y ~ x", id="index", variance="v", method="hb", **options
            ).estimates
            covered = (found.lower <= theta) & (theta <= found.upper)
            score += found.estimate.sum() / theta.sum() - 1, covered.mean()
    for name, (bias, coverage) in zip(recipes, scores / surveys, strict=True):
        label = f"{link}, about {events:g} events an area, `{name}`"
        row(label, f"bias {bias:+.1%}, coverage {coverage:.0%}")


if __name__ == "__main__":
    for sampler in SAMPLERS:
        calibrate(sampler)
    few_events("log", 2)
    few_events("logit", 6)
