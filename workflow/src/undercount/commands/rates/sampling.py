"""Choose and run the sampler of a block model, and say how far its draws can be trusted."""

import numpy as np

from undercount.commands.progress import progress_bar, sampler_warnings
from undercount.commands.rates.options import RatesOptions
from undercount.errors import Alert
from undercount.stats.blocks.draws import BlockDraws
from undercount.stats.blocks.hamiltonian import hamiltonian_sampler
from undercount.stats.blocks.marginal import marginal_sampler
from undercount.stats.blocks.metropolis import metropolis_within_gibbs
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.warning_codes import SamplerWarning

PAPER_CHAINS = 10
MARGINAL_CHAINS = 20
# Below this share of the draws, divergences are counted but get no warning.
TOLERATED_DIVERGENCES = 0.01


def sample(
    models: list[BlockModel],
    block_effects: bool,
    options: RatesOptions,
    rng: np.random.Generator,
    with_rates: bool = True,
) -> list[BlockDraws]:
    """The draws of one model, or of two whose block effects are correlated.

    The paper's sampler serves only the models that are fitted ``with_rates``, as in the paper.
    """
    model = models[0]
    iterations = options.iterations
    with progress_bar("Block model" if block_effects else "Pooled model") as bar:
        if len(models) > 1 or model.groupings:
            return hamiltonian_sampler(
                models, block_effects, rng, options.chains, iterations, bar, with_rates
            )
        if options.engine == "paper" and with_rates:
            chains = options.chains or PAPER_CHAINS
            return [metropolis_within_gibbs(model, block_effects, rng, chains, iterations, bar)]
        chains = options.chains or MARGINAL_CHAINS
        return [marginal_sampler(model, block_effects, rng, chains, iterations, bar, with_rates)]


def draw_warnings(subject: str, draws: BlockDraws, engine: str) -> list[Alert]:
    """Warn of a run that has not converged, is too short, or has often diverged."""
    warnings = sampler_warnings(subject, draws.convergence, engine)
    chains, iterations, _ = draws.parameters.shape
    if draws.divergences > TOLERATED_DIVERGENCES * chains * iterations:
        text = (
            f"{subject} diverged in {draws.divergences:,} of its {chains * iterations:,} "
            "trajectories, so it may have missed part of the posterior. Compare with another "
            "--seed, or use a simpler model."
        )
        warnings.append(Alert(SamplerWarning.DIVERGENCES, text))
    return warnings
