"""The priors of `--method hb`."""

from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.record import VarianceRecord
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert
from undercount.stats.areas.model import typical_variance
from undercount.stats.areas.prediction.hierarchical import UNIFORM, VariancePrior
from undercount.stats.numerics.matrices import Array

# The shape and the rate of You and Dick's inverse gamma priors.
SMALL = 1e-4
# With a link, flat priors give no posterior. These are weak on the log and logit scales.
LINK_COEFFICIENT_SD = 2.5
LINK_MEAN_VARIANCE = 4.0


def inverse_gamma(problem: Problem, per_size: bool = False) -> VariancePrior:
    """The usual IG(0.0001, 0.0001), with a smaller rate where the variances are that small."""
    model = problem.model.observed()
    typical = typical_variance(model.sampling) / (typical_variance(model.scale) if per_size else 1)
    return VariancePrior(SMALL, problem.options.prior_rate or min(SMALL, typical / 100))


def model_variance_prior(problem: Problem) -> VariancePrior:
    """The prior that the options choose. With a link it has an exponential tail."""
    options = problem.options
    if options.link == "identity":
        is_uniform = options.prior_name == "uniform"
        return UNIFORM if is_uniform else inverse_gamma(problem, per_size=True)
    scale = typical_variance(problem.model.observed().scale)
    taper = scale / LINK_MEAN_VARIANCE
    if options.prior == "inverse-gamma":
        return VariancePrior(SMALL, options.prior_rate or SMALL / scale, taper)
    return VariancePrior(taper=taper)


def describe_prior(prior: VariancePrior) -> str:
    if prior == UNIFORM:
        return "a uniform prior on the model variance"
    if not prior.rate:
        return f"an exponential prior with mean {1 / prior.taper:.3g} on the model variance"
    tapered = ", with an exponential tail" if prior.taper else ""
    return f"an IG({prior.shape:g}, {prior.rate:.3g}) prior on the model variance{tapered}"


def posterior_record(
    prior: VariancePrior, tail_index: float, mean: float, sd: float, quantiles: Array
) -> tuple[VarianceRecord, list[Alert]]:
    """Summarise the posterior of sigma^2, whose moments below the order ``tail_index`` exist.

    ``quantiles`` are its lower limit, its median and its upper limit.
    """
    lower, median, upper = map(float, quantiles)
    record: VarianceRecord = {
        "prior": {"shape": prior.shape, "rate": prior.rate},
        "sigma2": mean if tail_index > 1 else median,
        "sigma2_se": sd if tail_index > 2 else None,
        "sigma2_median": median,
        "sigma2_interval": [lower, upper],
    }
    warnings = []
    if tail_index <= 1:
        text = (
            "With so few areas the posterior of the model variance has no mean, and the "
            "coefficients have no standard error. sigma2 is the posterior median."
        )
        warnings.append(Alert(SmoothWarning.NO_POSTERIOR_MEAN, text))
    if lower < 10 * prior.rate:
        text = (
            "The data do not rule out a model variance near zero, where an inverse gamma prior is "
            "not vague: results depend on --prior-rate, and intervals may be too short. Compare "
            "with --prior uniform."
        )
        warnings.append(Alert(SmoothWarning.SENSITIVE_TO_PRIOR, text))
    return record, warnings
