"""The one page that shows the whole replication."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from undercount.reports.pages import render_page
from undercount.reports.text_tables import Formatted, formatted
from undercount.studies.common.catalogue import Exhibit, Study, study
from undercount.studies.common.exhibits import Shown
from undercount.studies.common.findings import Finding
from undercount.studies.common.report_text import (
    Outcome,
    claims_table,
    first_sentence,
    headline,
    outcome,
)
from undercount.studies.common.verdicts import VERDICTS

# The study and the name of the figure that follows the overview.
FEATURED = ("isaki2000", "monte_carlo")


@dataclass(frozen=True)
class Placed:
    """A table or a PNG figure, with the id of its place on the page."""

    anchor: str
    exhibit: Exhibit
    content: Formatted | bytes

    @property
    def is_unfolded(self) -> bool:
        """Whether it shows at once: real figures and the paper's own short, real tables do."""
        if self.exhibit.synthetic:
            return False
        if isinstance(self.content, bytes):
            return True
        return self.exhibit.title.startswith("Table") and self.content.is_short


@dataclass(frozen=True)
class Chapter:
    """What the page says of one study.

    Attributes
    ----------
    tests, other_findings
        The findings that test the paper, and those that are no evidence for or against it.
    claims
        The scorecard's rows, or None for a study of our own.
    """

    study: Study
    summary: str
    tests: list[Finding]
    other_findings: list[Finding]
    figures: list[Placed]
    tables: list[Placed]
    claims: Formatted | None

    @property
    def short_summary(self) -> str:
        return first_sentence(self.summary)

    @property
    def outcomes(self) -> list[Outcome | None]:
        """How its tests came out on real data, and on synthetic data."""
        return [outcome(self.tests, "real"), outcome(self.tests, "synthetic")]


def render(
    keys: list[str],
    shown: list[Shown],
    card: pd.DataFrame,
    findings: pd.DataFrame,
    provenance: dict[str, Any],
    results: str,
    rule_graph: str = "",
) -> str:
    """Return the report as one HTML file.

    Parameters
    ----------
    keys, shown
        The studies, with or without claims, and each one's summary and tables.
    card, findings, provenance
        The contents of scorecard.csv, findings.csv and provenance.json.
    results
        The folder that holds each study's figures.
    rule_graph
        The picture of the workflow's rules, as SVG.
    """
    all_findings = [
        Finding(**{str(name): value for name, value in row.items()})
        for row in findings.fillna({"note": "", "baseline": "", "rule": ""}).to_dict("records")
    ]
    chapters = [
        _chapter(study(key), parts, card[card.paper == key], all_findings, Path(results))
        for key, parts in zip(keys, shown, strict=True)
    ]
    papers = [chapter for chapter in chapters if chapter.study.has_claims]
    figures = {
        (chapter.study.key, figure.exhibit.name): figure
        for chapter in chapters
        for figure in chapter.figures
    }
    used = {finding.verdict for finding in all_findings}
    return render_page(
        "study.html",
        title="Smoothing census undercounts: a replication",
        headline=headline(len(papers), [test for paper in papers for test in paper.tests]),
        differing=int((card.verdict == "differs").sum()),
        papers=papers,
        chapters=chapters,
        featured=figures.get(FEATURED),
        # An SVG inside a page has no XML declaration.
        rule_graph=rule_graph[rule_graph.index("<svg") :] if rule_graph else "",
        verdicts={name: verdict for name, verdict in VERDICTS.items() if name in used},
        provenance=_provenance_table(provenance),
    )


def _chapter(
    about: Study, shown: Shown, card: pd.DataFrame, all_findings: list[Finding], results: Path
) -> Chapter:
    findings = [finding for finding in all_findings if finding.paper == about.key]
    folder = results / about.key / "figures"
    figures = [
        Placed(
            f"{about.key}-figure-{figure.name}",
            figure,
            (folder / f"{figure.name}.png").read_bytes(),
        )
        for figure in about.figures
    ]
    tables = [
        Placed(f"{about.key}-table-{table.name}", table, shown.tables[table.name])
        for table in about.tables
    ]
    return Chapter(
        study=about,
        summary=shown.summary,
        tests=[finding for finding in findings if VERDICTS[finding.verdict].is_test],
        other_findings=[finding for finding in findings if not VERDICTS[finding.verdict].is_test],
        figures=figures,
        tables=sorted(tables, key=lambda table: not table.is_unfolded),
        claims=claims_table(card) if len(card) else None,
    )


def _provenance_table(provenance: dict[str, Any]) -> Formatted:
    facts = {"commit": provenance["commit"] or "not recorded", **provenance["versions"]}
    facts |= {f"seed of {name}": seed for name, seed in provenance["seeds"].items()}
    return formatted(pd.DataFrame(list(facts.items()), columns=["item", "value"], dtype=str))
