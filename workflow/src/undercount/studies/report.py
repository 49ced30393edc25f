"""The one page that shows the whole replication."""

from pathlib import Path
from typing import Any

import pandas as pd

from undercount.reports.pages import render_page
from undercount.studies.catalogue import study

VERDICTS = {
    "reproduced": "reproduced",
    "known-discrepancy": "known discrepancy",
    "differs": "differs",
    "consistent": "surrogate: consistent",
    "not-consistent": "surrogate: not consistent",
    "input": "surrogate: input",
    "unavailable": "cannot be checked",
}


def at_a_glance(card: pd.DataFrame) -> pd.DataFrame:
    counts = pd.crosstab(card.paper, card.verdict)
    counts = counts.reindex(index=card.paper.unique(), columns=list(VERDICTS), fill_value=0)
    counts = counts.rename(index=lambda key: study(key).title, columns=VERDICTS)
    return counts.reset_index(names="paper")


def render(card: pd.DataFrame, provenance: dict[str, Any], results: str) -> str:
    disagreements = card[card.verdict.isin(["differs", "known-discrepancy", "not-consistent"])]
    titles = disagreements.paper.map(lambda key: study(key).title)
    facts = {"commit": provenance["commit"] or "not recorded", **provenance["versions"]}
    facts |= {f"seed of {name}": seed for name, seed in provenance["seeds"].items()}
    return render_page(
        "study.html",
        title="Smoothing census undercounts: a replication",
        glance=at_a_glance(card),
        differing=int((card.verdict == "differs").sum()),
        disagreements=disagreements.assign(paper=titles).drop(columns="evidence"),
        chapters=[_chapter(key, card, Path(results, key)) for key in card.paper.unique()],
        provenance=pd.DataFrame({"item": list(facts), "value": list(map(str, facts.values()))}),
    )


def _chapter(key: str, card: pd.DataFrame, folder: Path) -> dict[str, Any]:
    paper, exhibits = study(key), []
    for table in paper.tables:
        frame = pd.read_csv(folder / "tables" / f"{table.name}.csv")
        exhibits.append((table, frame.drop(columns="data", errors="ignore")))
    exhibits += [
        (own, (folder / "figures" / f"{own.name}.png").read_bytes()) for own in paper.figures
    ]
    claims = card[card.paper == key].drop(columns="paper")
    return {"paper": paper, "claims": claims, "exhibits": exhibits}
