"""Print the seconds, sigma^2 and first standard error of a plain fit, in any version.

The first line is for the fit alone, and the second for the whole call with its checks and tables.
"""

import numpy as np
import pandas as pd

import undercount
from measuring import seconds

try:
    from undercount.stats.areas import model
    from undercount.stats.areas.prediction import eblup as shrinkage
    from undercount.stats.areas.variances import model_variance as variance_components
except ImportError:
    from undercount.stats import area_model as model
    from undercount.stats import shrinkage, variance_components

rng = np.random.default_rng(1)
design = np.column_stack([np.ones(100_000), rng.normal(size=(100_000, 4))])
sampling = rng.uniform(0.5, 2, len(design))
direct = rng.normal(design.sum(axis=1), np.sqrt(1 + sampling))


def fit() -> tuple[float, float]:
    data = model.AreaModel.of(direct, design, sampling)
    parts = model.decompose(data)
    variance = variance_components.estimate_variance(parts, "reml")
    return variance.sigma2[0], shrinkage.eblup(data, parts, variance).se[0]


table = pd.DataFrame(design[:, 1:], columns=["x1", "x2", "x3", "x4"])
table = table.assign(id=[f"a{row}" for row in table.index], y=direct, v=sampling)


def call() -> tuple[float, float]:
    result = undercount.smooth(table, "y ~ x1 + x2 + x3 + x4", id="id", variance="v")
    return result.fit["sigma2"], result.estimates.se[0]


for work in fit, call:
    print(seconds(work, repeats=9), *work())
