"""The options of `dse`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from undercount.commands.combinations import Clash, Needs
from undercount.commands.options import About, Options, Source
from undercount.errors import InputError


@dataclass(frozen=True, eq=False)
class DseOptions(Options):
    purpose = "Estimate the undercount, and correction factors, from survey records."
    example = "undercount dse --e-sample e.csv --p-sample p.csv --census census.csv --out out"
    combinations = (
        Clash("--match-list", ("--e-sample", "--p-sample"), "a match list replaces both samples"),
        Needs("--replicate-weights", ("--replicate-type", "--replicate-multiplier")),
        Needs(("--replicate-type", "--replicate-multiplier"), "--replicate-weights"),
        Clash("--replicate-multiplier", "--replicate-type", "the scheme sets the multiplier"),
        Clash(
            "--single-cluster", "--replicate-weights", "the weights already allow for the strata"
        ),
        Needs("--fay", "--replicate-type brr"),
    )

    e_sample: Annotated[
        Source | None,
        About(
            "Census records that were checked: cluster, poststratum, weight, correct; optionally "
            "stratum, area and count.",
            "FILE",
            heading="The files",
        ),
    ] = None
    p_sample: Annotated[
        Source | None,
        About(
            "Persons whom the survey found, with the same columns but matched in place of correct. "
            "Without --e-sample, it has times_counted instead, and optionally resident.",
            "FILE",
        ),
    ] = None
    census: Annotated[
        Source | None,
        About(
            "Counts, which are required: poststratum, count; optionally block, area, data_defined "
            "and out_of_scope.",
            "FILE",
        ),
    ] = None
    _: KW_ONLY
    match_list: Annotated[
        Source | None,
        About(
            "One file in place of both samples, with a row for everyone whom either count found: "
            "cluster, poststratum, weight, in_census, in_survey; optionally correct.",
            "FILE",
        ),
    ] = None
    by: Annotated[
        Sequence[str] | None,
        About("A census column, for whose groups to report coverage.", "COL...", "The estimates"),
    ] = None
    formula: Annotated[
        str | None,
        About(
            "Logistic regression in place of poststrata's own rates: '~ tenure + age'. "
            "It runs as Python code.",
            "TEXT",
        ),
    ] = None
    movers: Annotated[
        Literal["a", "b", "c"] | None,
        About(
            "Read the P sample's column mover (non-mover, in-mover or out-mover). Procedure a "
            "uses the out-movers, b the in-movers, and c the in-movers' number with the "
            "out-movers' match rate."
        ),
    ] = None
    sex_ratios: Annotated[
        Source | None,
        About(
            "Known men per woman, to raise men's estimates to: ratio, by census columns.", "FILE"
        ),
    ] = None
    correct_bias: Annotated[
        bool, About("Subtract each factor's jackknife bias, which matters in small poststrata.")
    ] = False
    single_cluster: Annotated[
        Literal["merge", "certain"] | None,
        About(
            "For strata with one cluster: merge them, or take them as certain, with no variance.",
            heading="Sampling errors",
        ),
    ] = None
    replicate_weights: Annotated[
        str | None,
        About(
            "Use the samples' columns PREFIX1, PREFIX2, ... in place of the jackknife.", "PREFIX"
        ),
    ] = None
    replicate_type: Annotated[
        Literal["jackknife", "brr", "sdr", "bootstrap"] | None,
        About(
            "Scheme of those weights: an unstratified jackknife, balanced repeated replication, "
            "successive differences or a bootstrap."
        ),
    ] = None
    fay: Annotated[float | None, About("Fay's coefficient for brr.")] = None
    replicate_multiplier: Annotated[
        float | None, About("For another scheme: the constant before the sum of squares.")
    ] = None

    def check(self) -> None:
        if not (self.has("p_sample") or self.has("match_list")):
            raise InputError("Missing option: --p-sample, or else --match-list.")
        if not self.has("census"):
            raise InputError("Missing option: --census.")
        if self.fay is not None and not 0 <= self.fay < 1:
            raise InputError("--fay must be from 0 to below 1.")
        if self.replicate_multiplier is not None and self.replicate_multiplier <= 0:
            raise InputError("--replicate-multiplier must be above 0.")
