"""Score the paper's claims on its own data."""

import numpy as np
import pandas as pd

from undercount.commands.smooth.export import export
from undercount.commands.smooth.problem import Smoothed, Variance
from undercount.studies.common.scored import Scored, verdict_tables
from undercount.studies.cressie1989 import proposals
from undercount.studies.cressie1989.fitted import Fitted, by_stratum
from undercount.studies.cressie1989.section5 import section5
from undercount.studies.cressie1989.stages.values import Data
from undercount.studies.cressie1989.theory import theory, undefined_proposals


def score(
    claims: pd.DataFrame, data: Data, variances: dict[str, Variance], smoothed: dict[str, Smoothed]
) -> Scored:
    fits = {
        name: export(problem, variances[name], smoothed[name])
        for name, problem in data.problems.items()
    }
    fitted = Fitted.from_fit(data.subareas, data.states, data.problems["usual"], fits["usual"])
    constrained = by_stratum(fits["constrained"].estimates.estimate)
    rng = np.random.default_rng(data.seed)
    measurements = section5(fitted, data.subareas, data.states, rng)
    measurements |= theory(fitted, constrained, rng)
    conditional = proposals.conditional_adjustments(fitted, rng)
    kriging = proposals.kriging_gains(fitted, data.borders)
    measurements |= undefined_proposals(fitted, conditional, kriging)
    scorecard, findings = verdict_tables("cressie1989", claims, measurements)
    exhibit_inputs: dict[str, object] = {
        "subareas": data.subareas,
        "states": data.states,
        "fitted": fitted,
        "conditional": conditional,
        "kriged": kriging,
        **fits,
    }
    files = {"data/subareas.csv": data.subareas, "data/states.csv": data.states}
    return Scored(scorecard, findings, exhibit_inputs, files, {**fits})
