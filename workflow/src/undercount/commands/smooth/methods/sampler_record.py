"""What fit.json says of a run of Markov chains."""

import numpy as np

from undercount.commands.progress import sampler_warnings
from undercount.commands.smooth.methods.priors import posterior_record
from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.record import VarianceRecord
from undercount.errors import Alert
from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.areas.samplers.effect_posterior import EffectPosterior
from undercount.stats.areas.samplers.you_dick import AreaDraws
from undercount.stats.numerics.matrices import Array


def sampled_record(
    problem: Problem, prior: VariancePrior, draws: AreaDraws | EffectPosterior
) -> tuple[VarianceRecord, list[Alert]]:
    """The posterior of sigma2 and the chains' diagnostics, with any warnings about them."""
    options = problem.options
    sigma2 = draws.parameters[..., -1]
    tail = (1 - options.level) / 2
    tail_index = prior.tail_index(*problem.model.observed().design.shape)
    quantiles = np.quantile(sigma2, [tail, 0.5, 1 - tail])
    record, warnings = posterior_record(
        prior, tail_index, float(sigma2.mean()), float(sigma2.std()), quantiles
    )

    def by_parameter(values: Array) -> dict[str, float]:
        return dict(zip([*problem.coefficient_names, "sigma2"], values.tolist(), strict=True))

    convergence = draws.convergence
    record["engine"] = options.engine or "fast"
    record["converged"] = convergence.converged
    record["chains"], record["draws_per_chain"] = sigma2.shape
    record["relative_mcse"] = convergence.relative_error
    record["rhat"] = by_parameter(draws.mixing.rhat)
    record["ess"] = by_parameter(draws.mixing.ess)
    record["mcse"] = by_parameter(draws.mixing.mcse)
    return record, warnings + sampler_warnings("The sampler", convergence, options.engine)
