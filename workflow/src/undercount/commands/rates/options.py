"""The options of `rates`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from undercount.commands.combinations import Clash, Needs
from undercount.commands.options import About, Options, Source, check_level, check_sampler
from undercount.errors import InputError


@dataclass(frozen=True, eq=False)
class RatesOptions(Options):
    purpose = "Model the rates in a TABLE of counts by block."
    example = "undercount rates blocks.csv --block block --successes correct --trials all --out out"
    combinations = (
        Clash(
            ("--successes", "--trials", "--matches", "--correlated"),
            "--probability",
            "each row is then one person",
        ),
        Needs("--matches", "--match-trials"),
        Needs(("--match-trials", "--census", "--correlated"), "--matches"),
        Needs("--data-defined", "--census"),
        Needs("--sampled", "--by", "it says what the groups' rates are averaged over"),
        Clash("--correlated", "--engine paper", "Keller's sampler fits one rate at a time"),
    )

    table: Annotated[
        Source, About("Counts, in one or more rows a block.", "FILE", heading="The counts")
    ]
    formula: Annotated[
        str,
        About(
            "Effects beside the blocks', such as '~ owner + (1 | poststratum)'. "
            "It runs as Python code.",
            "TEXT",
        ),
    ] = "~ 1"
    _: KW_ONLY
    block: Annotated[str, About("Column that names the blocks.", "COL")]
    successes: Annotated[str | None, About("Correct enumerations, or matches.", "COL")] = None
    trials: Annotated[str | None, About("Out of how many.", "COL")] = None
    probability: Annotated[
        str | None, About("Instead, one row a person: the chance of success.", "COL")
    ] = None
    housing_units: Annotated[
        str | None, About("Keep only blocks with 3 to 79 of these.", "COL")
    ] = None
    by: Annotated[
        str | None, About("Also give the rate and factor of all persons in each group.", "COL")
    ] = None
    sampled: Annotated[
        Sequence[str] | None,
        About("The levels of the term (1 | COL) are a sample: --by is for all levels.", "COL..."),
    ] = None
    matches: Annotated[
        str | None,
        About(
            "Also model match rates, for block-level factors.", "COL", heading="Correction factors"
        ),
    ] = None
    match_trials: Annotated[
        str | None, About("The P-sample count that matches are out of.", "COL")
    ] = None
    correlated: Annotated[bool, About("Let a block's two effects be correlated.")] = False
    census: Annotated[
        str | None, About("Census counts, for dual system estimates and to weight --by.", "COL")
    ] = None
    data_defined: Annotated[str | None, About("How many of those are data-defined.", "COL")] = None
    engine: Annotated[
        Literal["fast", "paper"], About("The sampler; paper is Keller's own.", heading="Sampling")
    ] = "fast"
    chains: Annotated[int | None, About("Number of chains.")] = None
    iterations: Annotated[int | None, About("Draws to keep from each (default automatic).")] = None
    level: Annotated[float, About("Coverage of the intervals.")] = 0.95
    seed: Annotated[int, About("For all random numbers.")] = 0

    def check(self) -> None:
        check_level(self.level)
        check_sampler(self.chains, self.iterations)
        if not (self.probability or (self.successes and self.trials)):
            raise InputError("Give --successes and --trials, or --probability.")
