"""The options of `apportion`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from undercount.commands.combinations import Clash
from undercount.commands.options import About, Options, Source
from undercount.errors import InputError


@dataclass(frozen=True, eq=False)
class ApportionOptions(Options):
    purpose = "Share out seats among the areas of a TABLE."
    example = "undercount apportion states.csv --id state --population census --seats 435 --out out"
    combinations = (Clash("--se", "--covariance", "the covariance holds the variances"),)

    table: Annotated[Source, About("Populations, one row an area.", "FILE", heading="The table")]
    _: KW_ONLY
    id: Annotated[str, About("Column that names the areas.", "COL")]
    population: Annotated[str, About("Column of populations.", "COL")]
    exclude: Annotated[Sequence[str] | None, About("An area that gets no seats.", "ID...")] = None
    seats: Annotated[int, About("How many seats there are.", heading="The rule")]
    method: Annotated[
        Literal["equal-proportions", "webster", "jefferson", "hamilton"],
        About(
            "Webster's is also called Sainte-Lague's, Jefferson's D'Hondt's, and Hamilton's that "
            "of largest remainders."
        ),
    ] = "equal-proportions"
    minimum: Annotated[int, About("Seats that every area gets; for parties, give 0.")] = 1
    threshold: Annotated[
        float | None, About("No seat for a row with less than this percentage of the total.")
    ] = None
    baseline: Annotated[
        str | None,
        About("Other populations, or seats, to compare with.", "COL", heading="Gains and losses"),
    ] = None
    se: Annotated[
        str | None, About("Standard errors of the populations, taken as independent.", "COL")
    ] = None
    covariance: Annotated[
        Source | None, About("Their covariance, such as area_covariance.csv from adjust.", "FILE")
    ] = None
    draws: Annotated[int, About("Simulated populations behind the probabilities.")] = 100_000
    seed: Annotated[int, About("For the draws.")] = 0

    def check(self) -> None:
        if not 1 <= self.seats <= 1_000_000:
            raise InputError(f"--seats must be from 1 to 1,000,000, not {self.seats}.")
        if not 100 <= self.draws <= 10_000_000:
            raise InputError(f"--draws must be from 100 to 10,000,000, not {self.draws}.")
        if self.threshold is not None and not 0 <= self.threshold < 100:
            raise InputError(
                f"--threshold is a percentage, at least 0 and below 100, not {self.threshold:g}."
            )
