"""The options of `smooth`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from undercount.commands.options import About, Options, Source, check_level, check_sampler, flag
from undercount.commands.smooth.combinations import COMBINATIONS, GROUPING
from undercount.errors import InputError, listing
from undercount.tables.formulas.groupings import has_other_bar, split_groupings

ERROR_SOURCES = ("se", "variance", "margin", "limits", "cv", "covariance", "replicates")
# The modules of ``undercount.commands.smooth.methods`` that can fit the model.
Route = Literal[
    "eblup", "compromise", "integration", "sampling", "nonconjugate", "terms", "terms_integration"
]


@dataclass(frozen=True, eq=False)
class SmoothOptions(Options):
    purpose = "Smooth a TABLE of direct estimates, one row an area."
    example = 'undercount smooth states.csv --id state --se se --formula "rate ~ renters" --out out'
    combinations = COMBINATIONS

    table: Annotated[
        Source, About("Direct estimates, one row an area.", "FILE", heading="The table")
    ]
    formula: Annotated[
        str, About("The model, such as 'y ~ x + (1 | region)'. It runs as Python code.", "TEXT")
    ]
    _: KW_ONLY
    id: Annotated[
        str | None, About("Column that names the areas; optional with --area and --time.", "COL")
    ] = None
    where: Annotated[
        Sequence[str] | None,
        About(
            "Keep only the rows with this value. Values of one column are alternatives.",
            "COL=VALUE...",
        ),
    ] = None
    join: Annotated[
        Source | None,
        About("A second table, whose columns are added by matching --id or --area.", "FILE"),
    ] = None
    se: Annotated[
        str | None,
        About("Standard errors of the direct estimates.", "COL", heading="Sampling errors"),
    ] = None
    variance: Annotated[str | None, About("Variances of the direct estimates.", "COL")] = None
    margin: Annotated[
        str | None, About("Margins of error of the direct estimates, at --margin-level.", "COL")
    ] = None
    limits: Annotated[
        Sequence[str] | None,
        About("Confidence limits of the direct estimates, at --margin-level.", "LOW HIGH"),
    ] = None
    margin_level: Annotated[
        float | None, About("Coverage of the margins or limits, such as 0.9.")
    ] = None
    cv: Annotated[
        str | None, About("Coefficients of variation of the direct estimates, in percent.", "COL")
    ] = None
    covariance: Annotated[
        Source | None,
        About("Covariance of the direct estimates, with ids as header and first column.", "FILE"),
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
        About("Degrees of freedom of a covariance that is an estimate.", "NUMBER|COL"),
    ] = None
    sample_size: Annotated[
        str | None,
        About("Units sampled in each area, from which its variance was estimated.", "COL"),
    ] = None
    moderate_variances: Annotated[
        bool,
        About("For small samples, with --sample-size: move each variance toward the pooled one."),
    ] = False
    smooth_variances: Annotated[
        str | None,
        About("Replace the variances by a regression of their logs, such as '~ log(n)'.", "TEXT"),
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
        About(
            "eblup plugs in an estimate of the model variance; hb integrates over it.",
            heading="The model",
        ),
    ] = "eblup"
    size: Annotated[
        str | None, About("Divide the model variance by this, such as a census count.", "COL")
    ] = None
    transform: Annotated[Literal["log", "logit"] | None, About("Smooth on this scale.")] = None
    neighbours: Annotated[
        Source | None,
        About(
            "The neighbours of each area: pairs, lists, a matrix, or a GAL, GWT or INLA file.",
            "FILE",
        ),
    ] = None
    spatial: Annotated[bool, About("Take the neighbours from the polygons of --map.")] = False
    area: Annotated[str | None, About("With --time: the area that each row belongs to.", "COL")] = (
        None
    )
    time: Annotated[
        str | None,
        About(
            "The period of each row: a number, or such as 2019Q1, 2019-10, 2016/17 or a date.",
            "COL",
        ),
    ] = None
    select: Annotated[bool, About("Choose among the formula's columns by Mallows' Cp.")] = False
    keep: Annotated[Sequence[str] | None, About("A term that selection must keep.", "TERM...")] = (
        None
    )
    estimator: Annotated[
        Literal["reml", "ml", "moment", "adjusted"] | None,
        About("Estimator of the model variance (default reml).", heading="For --method eblup"),
    ] = None
    mse: Annotated[
        Literal["second-order", "paper", "naive", "bootstrap"] | None,
        About("Estimator of the mean squared error (default second-order)."),
    ] = None
    bootstrap_replicates: Annotated[
        int | None, About("Number of replicates for --mse bootstrap (default 1000).")
    ] = None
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
        About(
            "Distribution of the area effects; t has heavy tails, for outliers.",
            heading="For --method hb",
        ),
    ] = "normal"
    tail_df: Annotated[float | None, About("Degrees of freedom of t effects (default 4).")] = None
    link: Annotated[
        Literal["identity", "log", "logit"],
        About("Model the true values on this scale: logit for shares, log for rates."),
    ] = "identity"
    population: Annotated[
        str | None,
        About("Units in each area. With --link logit, estimate the area's actual share.", "COL"),
    ] = None
    prior: Annotated[
        Literal["uniform", "inverse-gamma"] | None,
        About(
            "Prior of the model variance (default uniform, or inverse-gamma if the "
            "sampling variances are parameters)."
        ),
    ] = None
    prior_rate: Annotated[float | None, About("Rate of the inverse gamma priors.")] = None
    engine: Annotated[
        Literal["fast", "paper"] | None,
        About("Sampler to use; paper is that of You and Dick (default fast)."),
    ] = None
    chains: Annotated[int | None, About("Number of chains, when hb samples.")] = None
    iterations: Annotated[int | None, About("Length of each chain, when hb samples.")] = None
    seed: Annotated[int, About("Seed of the random numbers, for sampling and the bootstrap.")] = 0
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
        About(
            "Kind of interval; per-area holds for each area, whatever the model.",
            heading="What to report",
        ),
    ] = "model"
    level: Annotated[float, About("Coverage of the intervals.")] = 0.95
    totals: Annotated[str | None, About("Report totals and means under these weights.", "COL")] = (
        None
    )
    totals_by: Annotated[
        str | None, About("Report totals and means for each group too.", "COL")
    ] = None
    difference: Annotated[
        Sequence[Sequence[str]] | None, About("Compare two areas.", "ID ID...")
    ] = None
    full_covariance: Annotated[bool, About("Report the covariance of the estimates.")] = False
    map: Annotated[
        Source | None,
        About(
            "Polygons for maps in the report: GeoJSON, TopoJSON, shapefile or GeoPackage.", "FILE"
        ),
    ] = None
    map_id: Annotated[str | None, About("The polygons' property that holds the ids.", "TEXT")] = (
        None
    )

    @property
    def correlated(self) -> bool:
        return self.has("covariance") or self.has("replicates")

    @property
    def raw_variances(self) -> bool:
        """Whether the model itself allows for the error in variances from small samples."""
        return self.has("sample_size") and not self.moderate_variances

    @property
    def replaces_variances(self) -> bool:
        """Whether each sampling variance is improved with the help of the other areas."""
        return self.has("smooth_variances") or self.pool_variances or self.moderate_variances

    @property
    def error_sources(self) -> list[str]:
        return [name for name in ERROR_SOURCES if self.has(name)]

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
            return "sampling" if self.raw_variances or self.engine == "paper" else "integration"
        estimated = self.has("phi") or self.has("covariance_df")
        return "compromise" if estimated or (self.correlated and self.variance_groups) else "eblup"

    @property
    def scale(self) -> str | None:
        """The scale of the regression and its effects, if it is not that of the estimates."""
        return self.transform or (None if self.link == "identity" else self.link)

    @property
    def prior_name(self) -> str:
        return self.prior or ("inverse-gamma" if self.raw_variances else "uniform")

    def in_force(self, setting: str) -> bool:
        if setting == GROUPING:
            return bool(self.groupings)
        if " with " in setting:
            return all(map(self.in_force, setting.split(" with ")))
        if " without " in setting:
            present, absent = setting.split(" without ")
            return self.in_force(present) and not self.in_force(absent)
        return super().in_force(setting)

    def remedy(self, *settings: str) -> str:
        """Settings as advice: those that are not on yet, and any that would refuse them."""
        flags = {setting.split()[0] for setting in settings}
        # To choose another value of an option is to drop the present one.
        obstacles = [
            obstacle.partition(" with")[0]
            for obstacle in self.obstacles_to(*settings)
            if obstacle.split()[0] not in flags
        ]
        if obstacles_in_words := listing(dict.fromkeys(obstacles)):
            obstacles_in_words = f" (without {obstacles_in_words})"
        needed = [setting for setting in settings if not self.in_force(setting)]
        return " ".join(needed) + obstacles_in_words

    def check(self) -> None:
        if self.id is None and not self.time:
            raise InputError(
                "Missing option --id. Name the column of the areas' ids. Only a table with --area "
                "and --time needs none."
            )
        check_level(self.level)
        check_sampler(self.chains, self.iterations)
        self._check_error_source()
        self._check_ranges()
        if has_other_bar(self.formula):
            raise InputError(
                f"The formula '{self.formula}' may use '|' only to add an effect for each level "
                "of a column, as in 'y ~ x + (1 | region)'. Slopes cannot vary by group."
            )

    def _check_error_source(self) -> None:
        given = [flag(name) for name in self.error_sources]
        # The sampling error of a share follows from its sample size.
        if len(given) == 1 or (not given and self.link == "logit" and self.sample_size):
            return
        ending = f", not {' and '.join(given)}." if given else "."
        raise InputError(f"Give exactly one of {listing(map(flag, ERROR_SOURCES))}{ending}")

    def _check_ranges(self) -> None:
        if self.margin_level is not None and not 0.5 <= self.margin_level <= 0.9999:
            raise InputError(
                "--margin-level must be from 0.5 to 0.9999, such as 0.9, not "
                f"{self.margin_level:g}."
            )
        if self.fay is not None and not 0 <= self.fay < 1:
            raise InputError(f"--fay must be from 0 to below 1, not {self.fay:g}.")
        phi_is_fraction = isinstance(self.phi, float) and 0 <= self.phi <= 1
        if self.phi not in (None, "auto") and not phi_is_fraction:
            raise InputError(f"--phi must be from 0 to 1, or 'auto', not {self.phi!r}.")
        if isinstance(self.covariance_df, float) and self.covariance_df < 1:
            raise InputError(f"--covariance-df must be at least 1, not {self.covariance_df:g}.")
        if self.bootstrap_replicates is not None and self.bootstrap_replicates < 50:
            raise InputError("--bootstrap-replicates must be at least 50.")
        if self.prior_rate is not None and self.prior_rate <= 0:
            raise InputError(f"--prior-rate must be above zero, not {self.prior_rate:g}.")
        if self.tail_df is not None and self.tail_df < 1:
            raise InputError(f"--tail-df must be at least 1, not {self.tail_df:g}.")
