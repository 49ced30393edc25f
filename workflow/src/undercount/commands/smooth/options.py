"""The options of `smooth`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from undercount.commands.options import About, Options, Source
from undercount.commands.smooth.combinations.general import check_combinations
from undercount.tables.formulas.groupings import split_groupings

# The modules of ``undercount.commands.smooth.methods`` that can fit the model.
Route = Literal[
    "eblup", "compromise", "integration", "sampling", "nonconjugate", "terms", "terms_integration"
]


@dataclass(frozen=True, eq=False)
class SmoothOptions(Options):
    purpose = "Smooth a TABLE of direct estimates, one row an area."
    example = 'undercount smooth states.csv --id state --se se --formula "rate ~ renters" --out out'

    table: Annotated[
        Source, About("Direct estimates, one row an area.", "FILE", heading="The table")
    ]
    formula: Annotated[str, About("The model, such as 'y ~ x + (1 | region)'.", "TEXT")]
    _: KW_ONLY
    id: Annotated[str, About("Column that names the areas.", "COL")]
    se: Annotated[
        str | None,
        About("Standard errors of the direct estimates.", "COL", heading="Sampling errors"),
    ] = None
    variance: Annotated[str | None, About("Their variances.", "COL")] = None
    margin: Annotated[str | None, About("Their margins of error, at --margin-level.", "COL")] = None
    limits: Annotated[
        Sequence[str] | None, About("Their confidence limits, at --margin-level.", "LOW HIGH")
    ] = None
    margin_level: Annotated[float | None, About("Coverage of those, such as 0.9.")] = None
    cv: Annotated[str | None, About("Their coefficients of variation, in percent.", "COL")] = None
    covariance: Annotated[
        Source | None, About("Their covariance, with ids as header and first column.", "FILE")
    ] = None
    replicates: Annotated[
        Source | None, About("Replicate estimates: one row each, with ids as header.", "FILE")
    ] = None
    replicate_type: Annotated[
        Literal["jackknife", "brr", "sdr"] | None,
        About("Scheme of the replicates, if they have no multiplier column."),
    ] = None
    fay: Annotated[float | None, About("Fay's coefficient for brr.")] = None
    covariance_df: Annotated[
        float | str | None,
        About("Degrees of freedom of an estimated covariance, to steady it.", "NUMBER|COL"),
    ] = None
    smooth_variances: Annotated[
        str | None, About("Regress log variances on, say, '~ log(n)'.", "TEXT")
    ] = None
    pool_variances: Annotated[bool, About("Make variances proportional to 1 / size.")] = False
    zero_variance: Annotated[
        Literal["predict", "exact"], About("Set aside an estimate with no variance, or trust it.")
    ] = "predict"
    percent: Annotated[
        Literal["points", "fraction"] | None,
        About("Read 5% as 5 or as 0.05, if the table leaves it in doubt."),
    ] = None
    method: Annotated[
        Literal["eblup", "hb"],
        About("Plug in the model variance, or integrate.", heading="The model"),
    ] = "eblup"
    size: Annotated[
        str | None, About("Divide the model variance by this, such as a census count.", "COL")
    ] = None
    transform: Annotated[Literal["log", "logit"] | None, About("Smooth on this scale.")] = None
    neighbours: Annotated[
        Source | None, About("Pairs of areas that borrow from each other: id, neighbour.", "FILE")
    ] = None
    spatial: Annotated[bool, About("Take the neighbours from the polygons of --map.")] = False
    area: Annotated[str | None, About("With --time: the area that each row belongs to.", "COL")] = (
        None
    )
    time: Annotated[str | None, About("The period of each row, as a number.", "COL")] = None
    select: Annotated[bool, About("Choose among the formula's columns by Mallows' Cp.")] = False
    keep: Annotated[Sequence[str] | None, About("A term that selection must keep.", "TERM...")] = (
        None
    )
    estimator: Annotated[
        Literal["reml", "ml", "moment", "adjusted"] | None,
        About("Of the model variance, for eblup (default reml).", heading="For --method eblup"),
    ] = None
    mse: Annotated[
        Literal["second-order", "paper", "naive", "bootstrap"] | None,
        About("For eblup (default second-order)."),
    ] = None
    bootstrap_replicates: Annotated[int | None, About("For --mse bootstrap (default 1000).")] = None
    constrained: Annotated[bool, About("Constrained empirical Bayes: keep the spread.")] = False
    variance_groups: Annotated[
        str | None, About("Estimate a model variance for each group.", "COL")
    ] = None
    phi: Annotated[
        float | str | None,
        About(
            "Blend an estimated covariance with its diagonal: 0 is none, 1 is all.", "NUMBER|auto"
        ),
    ] = None
    effects: Annotated[
        Literal["normal", "t"],
        About("Of the areas; t has heavy tails, for outliers.", heading="For --method hb"),
    ] = "normal"
    tail_df: Annotated[float | None, About("Degrees of freedom of t effects (default 4).")] = None
    link: Annotated[
        Literal["identity", "log", "logit"], About("Model the true values on this scale.")
    ] = "identity"
    sample_size: Annotated[
        str | None, About("For hb: the variances are estimates, from n each.", "COL")
    ] = None
    population: Annotated[
        str | None,
        About("Units in each area. With --link logit, estimate the area's actual share.", "COL"),
    ] = None
    prior: Annotated[
        Literal["uniform", "inverse-gamma"] | None,
        About("On the model variance, for hb (default uniform; inverse-gamma with --sample-size)."),
    ] = None
    prior_rate: Annotated[float | None, About("Rate of the inverse gamma priors.")] = None
    engine: Annotated[
        Literal["fast", "paper"] | None, About("For hb: paper is You and Dick's sampler.")
    ] = None
    chains: Annotated[int | None, About("Number of chains, when hb samples.")] = None
    iterations: Annotated[int | None, About("Length of each chain, when hb samples.")] = None
    seed: Annotated[int, About("For sampling and the bootstrap.")] = 0
    benchmark: Annotated[
        str | None,
        About("Meet the direct total under these weights.", "COL", heading="Benchmarking"),
    ] = None
    benchmark_by: Annotated[str | None, About("Meet one total in each group.", "COL")] = None
    benchmark_method: Annotated[
        Literal["covariance", "ratio"] | None, About("How to spread the gap (default covariance).")
    ] = None
    intervals: Annotated[
        Literal["model", "per-area"],
        About("per-area holds for each area, whatever the model.", heading="What to report"),
    ] = "model"
    level: Annotated[float, About("Coverage of the intervals.")] = 0.95
    totals: Annotated[str | None, About("Report totals and means under these weights.", "COL")] = (
        None
    )
    totals_by: Annotated[str | None, About("Report them for each group too.", "COL")] = None
    difference: Annotated[
        Sequence[Sequence[str]] | None, About("Compare two areas.", "ID ID...")
    ] = None
    full_covariance: Annotated[bool, About("Report the covariance of the estimates.")] = False
    map: Annotated[
        Source | None,
        About("Polygons for maps in the report: GeoJSON, shapefile or GeoPackage.", "FILE"),
    ] = None
    map_id: Annotated[str | None, About("The polygons' property that holds the ids.", "TEXT")] = (
        None
    )

    @property
    def correlated(self) -> bool:
        return self.has("covariance") or self.has("replicates")

    @property
    def groupings(self) -> list[str]:
        return split_groupings(self.formula)[1]

    @property
    def has_neighbours(self) -> bool:
        return self.has("neighbours") or self.spatial

    @property
    def borrows(self) -> bool:
        """Whether the effects have terms beyond one for each row alone."""
        return bool(self.groupings or self.has_neighbours or self.time)

    @property
    def route(self) -> Route:
        """The module of ``undercount.commands.smooth.methods`` that does the work."""
        if self.borrows:
            return "terms_integration" if self.method == "hb" else "terms"
        if self.effects == "t" or self.link != "identity":
            return "nonconjugate"
        if self.method == "hb":
            return "sampling" if self.sample_size or self.engine == "paper" else "integration"
        estimated = self.has("phi") or self.has("covariance_df")
        return "compromise" if estimated or (self.correlated and self.variance_groups) else "eblup"

    @property
    def scale(self) -> str | None:
        """Of the regression and its effects, if it is not that of the estimates."""
        return self.transform or (None if self.link == "identity" else self.link)

    @property
    def prior_name(self) -> str:
        return self.prior or ("inverse-gamma" if self.sample_size else "uniform")

    def check(self) -> None:
        check_combinations(self)
