"""Draw the surrogates of every domain and setting."""

import numpy as np
import pandas as pd

from undercount.studies.common.measurements import printed
from undercount.studies.common.surrogates import setting_of_each
from undercount.studies.keller.assumptions import GRID
from undercount.studies.keller.stages.values import Data, Surrogate
from undercount.studies.keller.surrogate import DOMAINS, Targets, draw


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
    return Data(drawn, cross_checked=smallest, seed=seed)
