"""Show that a long run is alive, and say when its draws cannot be trusted."""

from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from undercount.errors import Alert
from undercount.stats.numerics.chains import Convergence
from undercount.stats.numerics.driver import Progress
from undercount.stats.numerics.warning_codes import SamplerWarning

# In posterior standard deviations. The worst of many areas' errors may stay above the samplers'
# aim, but below this it adds under 0.2% to the area's uncertainty.
TOLERATED_ERROR = 0.05


@contextmanager
def progress_bar(title: str, total: int | None = None) -> Iterator[Progress]:
    """A bar that is visible only on a terminal, and only after a second."""
    with tqdm(desc=title, total=total, disable=None, delay=1, leave=False) as bar:
        yield bar.update


def sampler_warnings(subject: str, convergence: Convergence, engine: str | None) -> list[Alert]:
    """Warn of a run that has not converged, or that leaves a large Monte Carlo error."""
    if not convergence.converged:
        remedy = "the default --engine" if engine == "paper" else "a simpler model"
        text = (
            f"{subject} has NOT converged (largest R-hat {convergence.rhat:.3f}, smallest "
            f"effective sample size {convergence.ess:,.0f}, largest Monte Carlo error "
            f"{convergence.relative_error:.0%} of a posterior standard deviation). Do not rely on "
            f"these numbers: use more --iterations or {remedy}."
        )
        return [Alert(SamplerWarning.NOT_CONVERGED, text)]
    if convergence.relative_error > TOLERATED_ERROR:
        text = (
            f"{subject} leaves a Monte Carlo error of up to {convergence.relative_error:.1%} of a "
            f"posterior standard deviation. More --iterations bring it under {TOLERATED_ERROR:.0%}."
        )
        return [Alert(SamplerWarning.MONTE_CARLO_ERROR, text)]
    return []
