"""The options of `adjust`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from undercount.commands.combinations import Clash
from undercount.commands.options import About, Options, Source, check_level
from undercount.errors import InputError


@dataclass(frozen=True, eq=False)
class AdjustOptions(Options):
    purpose = "Turn correction factors into whole counts by block."
    example = "undercount adjust --census census.csv --factors out/estimates.csv --out out"
    combinations = (
        Clash("--se", "--covariance", "both give the factors' errors"),
        Clash("--area-sd", "--area-factors", "the area factors come with their own errors"),
    )

    census: Annotated[
        Source,
        About(
            "Counts: poststratum, count; optionally block, area and out_of_scope.",
            "FILE",
            heading="The files",
        ),
    ]
    factors: Annotated[
        Source,
        About(
            "estimates.csv from smooth, factors.csv or cell_factors.csv from dse, or groups.csv "
            "from rates.",
            "FILE",
        ),
    ]
    _: KW_ONLY
    margins: Annotated[
        Sequence[Source] | Source | None,
        About("Known totals to rake the counts to: total, by census columns.", "FILE..."),
    ] = None
    covariance: Annotated[
        Source | None,
        About(
            "The factors' covariance: estimate_covariance.csv from smooth, covariance.csv or "
            "cell_covariance.csv from dse, or group_covariance.csv from rates. With it, adjust "
            "gives the areas intervals, and says whether adjusting helps.",
            "FILE",
            heading="Errors",
        ),
    ] = None
    se: Annotated[
        str | None,
        About("The factors' column of standard errors, which are taken as independent.", "COL"),
    ] = None
    area_sd: Annotated[
        float | None,
        About(
            "The standard deviation, in percentage points, of how far areas differ from their "
            "poststrata. The default is the factors' column area_sd, and 0 leaves that error out."
        ),
    ] = None
    area_factors: Annotated[
        Source | None,
        About(
            "area_factors.csv from dse, to move each area's count by its own factor too.", "FILE"
        ),
    ] = None
    level: Annotated[float, About("Coverage of the areas' intervals.", heading="Options")] = 0.95
    seed: Annotated[int, About("For the rounding.")] = 0

    def check(self) -> None:
        check_level(self.level)
        if self.area_sd is not None and not 0 <= self.area_sd <= 50:
            raise InputError(
                "--area-sd is in percentage points, and must be from 0 to 50, not "
                f"{self.area_sd:g}."
            )
