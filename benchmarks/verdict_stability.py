"""How many findings change their verdict under other seeds. The target is one in twenty at most.

Each paper is run at its configured size, with its own seed and with the next five. Name papers to
run only those. A run of all five takes about four minutes of one processor.
"""

import argparse
import warnings
from importlib import import_module

import pandas as pd
import yaml

from measuring import HERE, row
from undercount import UndercountWarning
from undercount.studies.common.claims import read_claims
from undercount.studies.common.scored import Scored
from undercount.studies.common.verdicts import VERDICTS
from undercount.studies.isaki2000.gathering import gather
from undercount.studies.isaki2000.monte_carlo import run_shard

PUBLISHED = HERE.parent / "data" / "published"
PAPERS = ["cressie1989", "datta1992", "isaki2000", "you_dick", "keller"]
OTHER_SEEDS = 5
TARGET = 1 / 20


def run_paper(paper: str, settings: dict[str, int]) -> Scored:
    """Take a paper through the stages that the workflow's rules call, in one process."""

    def stage(name: str, *inputs: object, **keywords: object) -> object:
        module = import_module(f"undercount.studies.{paper}.stages.{name}")
        return getattr(module, name)(*inputs, **keywords)

    claims = read_claims(PUBLISHED / f"{paper}_claims.csv")
    further: dict[str, object] = {}
    if paper == "cressie1989":
        files = PUBLISHED / "cressie1989_table1.csv", PUBLISHED / "us_state_neighbours.csv"
        data = stage("ingest", *map(str, files), **settings)
    elif paper == "isaki2000":
        groups = stage("ingest", str(PUBLISHED / "isaki2000_table4.csv"))
        keywords = {key: settings[key] for key in ("seed", "covariance_df", "surrogates")}
        data = stage("simulate", claims, groups, **keywords)
        shard = run_shard(settings["seed"], settings["replicates"], settings["r"], 0, 1)
        further = {"monte_carlo": gather([shard]), "r": settings["r"]}
    else:
        data = stage("simulate", claims, **settings)
    variances = stage("estimate_variance", data)
    smoothed = stage("smooth", data, variances)
    if paper in ("isaki2000", "you_dick"):
        further["benchmarked"] = stage("benchmark_totals", data, smoothed)
    return stage("score", claims, data, variances, smoothed, **further)


def report(name: str, verdicts: pd.DataFrame, target: float | None = None) -> None:
    """``verdicts`` has a column for each seed, the configured one first."""
    changed = verdicts.ne(verdicts[0], axis=0).drop(columns=0)
    ever = changed.any(axis=1)
    measured = (
        f"{ever.sum()} of {len(ever)} under any of the seeds ({ever.mean():.1%}); "
        f"at most {changed.sum().max()} under one"
    )
    if target:
        row(name, measured, f"{target:.0%} at most", ever.mean() <= target)
    else:
        row(name, measured)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=PAPERS)
    parser.add_argument("--skip", type=int, default=0, help="pass over this many seeds first")
    arguments = parser.parse_args()
    offsets = [0, *range(arguments.skip + 1, arguments.skip + 1 + OTHER_SEEDS)]
    config = yaml.safe_load((HERE.parent / "config" / "config.yaml").read_text(encoding="utf-8"))
    warnings.simplefilter("ignore", UndercountWarning)
    findings = []
    claims = []
    for paper in arguments.papers:
        for offset in offsets:
            scored = run_paper(paper, config[paper] | {"seed": config[paper]["seed"] + offset})
            findings.append(scored.findings.assign(offset=offset))
            claims.append(scored.scorecard.assign(offset=offset))
    of_findings = pd.concat(findings).pivot(
        index=["paper", "finding"], columns="offset", values="verdict"
    )
    of_claims = pd.concat(claims).pivot(index=["paper", "key"], columns="offset", values="verdict")
    is_test = of_findings[0].map(lambda verdict: VERDICTS[verdict].is_test)
    report("Findings whose verdict changes under five other seeds", of_findings, TARGET)
    report("The same, among the findings that test a paper", of_findings[is_test])
    report("The same, among the scorecard's single numbers and statements", of_claims)
    for (paper, finding), verdicts in of_findings[of_findings.nunique(axis=1) > 1].iterrows():
        row(f"{paper}: {finding}", ", ".join(verdicts))


if __name__ == "__main__":
    main()
