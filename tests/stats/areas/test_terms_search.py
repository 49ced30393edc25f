"""Where the search for the variances of several terms begins."""

import numpy as np
import pytest

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.terms.kinds import Term
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.areas.terms.search import _Search


def test_the_search_starts_near_the_true_variance(rng):
    areas, sampling_variance, model_variance = 4000, 1.0, 0.5
    direct = rng.normal(0, np.sqrt(sampling_variance + model_variance), areas)
    data = AreaModel.of(direct, np.ones((areas, 1)), np.full(areas, sampling_variance))
    model = TermModel(data, [Term(np.arange(areas), np.ones(areas))])
    assert _Search(model, restricted=True).start(rho=0.0)[0] == pytest.approx(
        model_variance, abs=0.15
    )
