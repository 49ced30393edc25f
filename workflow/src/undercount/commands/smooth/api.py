"""The public function `smooth`."""

from undercount.commands.public import public
from undercount.commands.smooth import fit
from undercount.commands.smooth.export import export
from undercount.commands.smooth.ingest import read_problem
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.result import SmoothResult
from undercount.commands.smooth.totals.benchmarking import benchmark


@public(SmoothOptions)
def smooth(options: SmoothOptions) -> SmoothResult:
    """Smooth direct estimates with an area-level model.

    A direct estimate comes from one area's sample alone, so it is noisy where that sample is
    small. This function moves each one toward a regression on the area's covariates: the noisier,
    the further. An area with an empty estimate is predicted from its covariates.

    Give the sampling errors by exactly one of ``se``, ``variance``, ``margin``, ``limits``,
    ``cv``, ``covariance`` and ``replicates``. Ids come back as text, in the table's order.

    Raises
    ------
    InputError
        If the table cannot be used, or two options cannot be combined.

    Warns
    -----
    UndercountWarning
        If the estimates or their intervals should be read with care. Its ``code`` says why.

    Notes
    -----
    The default model is that of Fay and Herriot (1979). For area i::

        y_i = x_i' beta + w_i + e_i,    w_i ~ N(0, sigma2),    e_i ~ N(0, D_i)

    y_i is the direct estimate, x_i the covariates, w_i the area's own effect and e_i the sampling
    error, whose variance D_i is given. The estimate of the true value x_i' beta + w_i is::

        gamma_i y_i + (1 - gamma_i) x_i' beta,    gamma_i = sigma2 / (sigma2 + D_i)

    sigma2 is estimated by restricted maximum likelihood. The standard error allows for the errors
    in beta and sigma2, as in Prasad and Rao (1990) and Datta and Lahiri (2000).

    References
    ----------
    Fay, R. E. and Herriot, R. A. (1979). Estimates of income for small places: an application of
    James-Stein procedures to census data. Journal of the American Statistical Association 74,
    269-277.

    Prasad, N. G. N. and Rao, J. N. K. (1990). The estimation of the mean squared error of
    small-area estimators. Journal of the American Statistical Association 85, 163-171.

    Datta, G. S. and Lahiri, P. (2000). A unified measure of uncertainty of estimated best linear
    unbiased predictors in small area estimation problems. Statistica Sinica 10, 613-627.

    Examples
    --------
    Smooth the states' undercounts of 1980:

    >>> import undercount
    >>> result = undercount.smooth(
    ...     "data/examples/states_1980.csv", "undercount_pct ~ black_pct", id="state", se="se_pct"
    ... )
    >>> result.estimates[["id", "direct", "direct_se", "estimate", "se"]].head(3).round(2)
                  id  direct  direct_se  estimate    se
    0          Maine    1.97       0.91      1.23  0.67
    1  New Hampshire   -1.61       1.24     -0.24  0.77
    2        Vermont   -1.13       0.51     -0.74  0.46

    Where many areas have only a few sampled units, moderate their variances:

    >>> result = undercount.smooth(
    ...     "data/examples/synthetic_schools.csv",
    ...     "score ~ intake",
    ...     id="school",
    ...     se="score_se",
    ...     sample_size="n",
    ...     moderate_variances=True,
    ... )
    >>> result.estimates[["id", "direct", "moderated_se", "estimate", "se"]].head(3).round(1)
        id  direct  moderated_se  estimate   se
    0  S01    43.4           3.1      44.3  2.5
    1  S02    70.7           6.1      59.2  3.1
    2  S03    60.8           4.8      57.1  2.9
    """
    problem = read_problem(options)
    variance = fit.estimate_variance(problem)
    smoothed = fit.smooth(problem, variance)
    return export(problem, variance, benchmark(problem, smoothed))
