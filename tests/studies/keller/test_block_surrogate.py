"""The surrogates meet Table 1 without seeing Table 2."""

import numpy as np
import pandas as pd
import pytest

from support import ROOT
from undercount.stats.blocks.predictive import rate_and_se
from undercount.studies.common.measurements import printed
from undercount.studies.keller.assumptions import BASE
from undercount.studies.keller.surrogate import Targets, draw

CLAIMS = pd.read_csv(ROOT / "data/published/keller_claims.csv")
TABLE_1 = printed(CLAIMS[CLAIMS.claim.str.startswith("Table 1")])


@pytest.mark.parametrize("domain", range(1, 9))
def test_a_surrogate_has_the_observed_rate_and_standard_error(domain):
    targets = Targets.of(TABLE_1, domain)
    counts = draw(targets, BASE, np.random.default_rng(domain))
    rate, se = rate_and_se(counts.correct.sum(axis=1), counts.trials.sum(axis=1))
    assert rate == pytest.approx(targets.rate, abs=5e-5)
    assert se == pytest.approx(targets.se, rel=0.03)
