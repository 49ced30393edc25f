"""The one table of the options of `smooth` that need, or rule out, one another.

Any pair that is not here works. Two settings may be joined by "with" or "without".
"""

from undercount.commands.combinations import Clash, Combination, Needs

GROUPING = "a term (1 | group)"
BORROWING = ("--time", "--spatial", "--neighbours", GROUPING)
CORRELATED = ("--covariance", "--replicates")
LINKS = ("--link log", "--link logit")
# You and Dick's model, in which each sampling variance is a parameter, or a link's likelihood.
RAW_VARIANCES = "--sample-size without --moderate-variances"

SAMPLING_ERRORS: tuple[Combination, ...] = (
    Needs("--margin-level", ("--margin", "--limits")),
    Needs(
        ("--margin", "--limits"),
        "--margin-level",
        "give the coverage that the agency states, which is 0.9 for the American Community "
        "Survey, and often 0.95",
    ),
    Needs("--replicate-type", "--replicates"),
    Needs("--fay", "--replicate-type brr"),
    Needs(("--phi", "--covariance-df"), CORRELATED),
    Needs("--phi auto", "--covariance-df"),
    Needs("--pool-variances", "--size"),
    Clash(
        "--pool-variances",
        (*CORRELATED, "--smooth-variances"),
        "pooling replaces a column of variances",
    ),
    Needs("--moderate-variances", "--sample-size", "the sizes give the degrees of freedom"),
    Clash(
        "--moderate-variances",
        ("--smooth-variances", "--pool-variances", "--zero-variance exact"),
        "each of them decides what the variances are",
    ),
    Clash(("--moderate-variances", "--sample-size"), CORRELATED, "it needs independent errors"),
    Clash(
        "--sample-size",
        ("--smooth-variances", "--pool-variances", "--zero-variance exact"),
        "its model takes the variances as estimates, and needs them unchanged",
    ),
)

SHARES: tuple[Combination, ...] = (
    Needs("--population", "--link logit", "it gives the share of an area's units"),
    Needs("--population", "--sample-size", "the sampled units count as they were seen"),
    Clash(
        "--population",
        "--benchmark-method ratio",
        "a ratio would rescale the units that were seen. Use the covariance method",
    ),
)

TERMS: tuple[Combination, ...] = (
    Needs("--area", "--time"),
    Needs("--time", "--area"),
    Needs(("--spatial", "--map-id"), "--map"),
    Clash("--spatial", "--neighbours", "each says who the neighbours are"),
    Clash(
        "--method hb",
        ("--time", "--spatial", "--neighbours"),
        "it integrates over variances only, and not over rho. Use --method eblup",
    ),
    Clash(
        ("--effects t", "--engine paper", "--constrained"),
        BORROWING,
        "it needs independent effects",
    ),
    Clash(
        LINKS, BORROWING, "it needs independent effects. Use --transform or --moderate-variances"
    ),
    Clash(RAW_VARIANCES, BORROWING, "that model needs independent effects"),
    Clash("--select", BORROWING, "it needs independent effects. Compare formulas by their aic"),
    Clash("--variance-groups", BORROWING, "each term has one variance, which --size can scale"),
    Clash(
        ("--estimator moment", "--estimator adjusted", "--mse paper", "--mse bootstrap"),
        BORROWING,
        "it is defined for a single model variance",
    ),
    Clash("--phi", BORROWING, "the compromise predictor needs independent effects"),
    Clash(
        "--covariance-df with --method eblup",
        BORROWING,
        "the compromise predictor needs independent effects. With groups alone, --method hb "
        "takes it",
    ),
    Clash(
        "--zero-variance exact",
        BORROWING,
        "rows are weighted by the inverse of their sampling variances",
    ),
)

HIERARCHICAL_BAYES: tuple[Combination, ...] = (
    Clash(
        (
            "--estimator",
            "--mse",
            "--bootstrap-replicates",
            "--constrained",
            "--variance-groups",
            "--phi",
        ),
        "--method hb",
        "it belongs to --method eblup",
    ),
    Clash(
        (
            "--prior",
            "--prior-rate",
            "--engine",
            "--chains",
            "--iterations",
            "--tail-df",
            "--effects t",
            *LINKS,
        ),
        "--method eblup",
        "it belongs to --method hb",
    ),
    Clash(
        "--sample-size",
        "--method eblup without --moderate-variances",
        "the sizes would go unused. Add that option, or use --method hb",
    ),
    Needs("--tail-df", "--effects t"),
    Clash(
        "--engine paper",
        ("--effects t", *LINKS),
        "You and Dick's sampler is for normal effects on the scale of the estimates",
    ),
    Clash("--engine paper", CORRELATED, "its model has independent errors"),
    Clash("--transform", LINKS, "each puts the model on a scale of its own"),
    Clash(CORRELATED, LINKS, "its model has independent errors. Give --se, or use --transform"),
    Clash("--select", LINKS, "Mallows' Cp needs a linear model"),
    Clash(
        "--zero-variance exact",
        LINKS,
        "a true value of exactly zero has no logarithm. The link takes such estimates as they are",
    ),
    Needs(
        ("--chains", "--iterations"),
        ("--effects t", *LINKS, "--engine paper", RAW_VARIANCES),
        "otherwise nothing is sampled",
    ),
    Needs(tuple(f"--prior-rate with {link}" for link in LINKS), "--prior inverse-gamma"),
    Needs("--prior-rate", ("--prior inverse-gamma", RAW_VARIANCES)),
)

PLUG_IN: tuple[Combination, ...] = (
    Clash(CORRELATED, "--constrained", "it needs independent errors"),
    Clash(
        ("--constrained", "--phi", "--covariance-df", "--variance-groups", "--benchmark"),
        "--mse bootstrap",
        "it resamples the plain EBLUP with one model variance",
    ),
    Needs("--bootstrap-replicates", "--mse bootstrap"),
    Needs(
        "--mse paper with --variance-groups",
        CORRELATED,
        "for independent errors, the paper's formula has one model variance",
    ),
    Needs("--keep", "--select"),
)

TOTALS: tuple[Combination, ...] = (
    Needs(("--benchmark-by", "--benchmark-method"), "--benchmark"),
    Needs("--totals-by", "--totals"),
    Needs(
        "--benchmark with --transform",
        "--benchmark-method ratio",
        "the covariance method assumes that the model holds on the original scale",
    ),
    Clash("--benchmark", "--transform logit", "shares could pass 1"),
)

COMBINATIONS = SAMPLING_ERRORS + SHARES + TERMS + HIERARCHICAL_BAYES + PLUG_IN + TOTALS
