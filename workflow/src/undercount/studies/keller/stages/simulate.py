"""Draw the surrogates of every domain and setting."""

from functools import partial

import numpy as np
import pandas as pd

from undercount.commands.rates.ingest import ingest
from undercount.studies.common.measurements import printed
from undercount.studies.common.surrogates import setting_of_each
from undercount.studies.keller.assumptions import GRID
from undercount.studies.keller.stages.values import Data, Surrogate
from undercount.studies.keller.surrogate import DOMAINS, Targets, draw

# The length of the fast sampler's run on a surrogate that is shown.
CHAINS = 10
ITERATIONS = 100


def simulate(claims: pd.DataFrame, *, seed: int, surrogates: int) -> Data:
    """``surrogates`` is the number for each domain in the default setting."""
    numbers = printed(claims)
    targets = {domain: Targets.of(numbers, domain) for domain in DOMAINS}
    drawn = []
    for domain in DOMAINS:
        for number, setting in enumerate(setting_of_each(GRID, surrogates)):
            rng = np.random.default_rng([seed, domain, number])
            counts = draw(targets[domain], GRID[setting], rng)
            drawn.append(Surrogate(domain, number, setting, counts))
    smallest = min(DOMAINS, key=lambda domain: targets[domain].persons)
    shown = {}
    for first in (surrogate for surrogate in drawn if surrogate.number == 0):
        analysis = partial(
            ingest,
            table=first.counts.frame(),
            formula="~ owner",
            block="block",
            successes="correct",
            trials="enumerations",
            seed=seed + first.domain,
        )
        if first.domain == smallest:
            shown[first.domain] = analysis(engine="paper")
        else:
            shown[first.domain] = analysis(chains=CHAINS, iterations=ITERATIONS)
    return Data(drawn, shown, cross_checked=smallest, seed=seed)
