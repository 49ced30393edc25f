"""Draw rulegraph.svg, the picture of the workflow in the README and the report.

Run this from the project's root after changing the rules. It needs graphviz, so the picture is
kept in the repository, and a test checks it against the rules.

The picture is `snakemake --rulegraph` for the five papers, made easier to read in three ways.
The papers' rules for tables are shown as one, as are those for figures. The rules that only keep
records are left out. So is an arrow that a longer path of the same jobs implies.
"""

import json
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

PAPERS = ["cressie1989", "datta1992", "isaki2000", "you_dick", "keller"]
BOOKKEEPING = {"all", "check", "record_provenance"}
DATA, METHOD, VERDICTS, PRESENTATION = "#e8e8e8", "#d3e5f5", "#fde3c4", "#dcefdc"
RULES = {
    "ingest": ("read the printed tables", DATA),
    "simulate": ("draw surrogates of private data", DATA),
    "monte_carlo": ("Fuller's simulation study", DATA),
    "gather_monte_carlo": ("merge its replicates", DATA),
    "estimate_variance": ("how much do areas really differ?", METHOD),
    "smooth": ("pull estimates toward the model", METHOD),
    "benchmark_totals": ("keep the direct totals", METHOD),
    "score": ("compare with the printed numbers", VERDICTS),
    "scorecard": ("all the verdicts", VERDICTS),
    "tables": ("for each paper", PRESENTATION),
    "figures": ("for each paper", PRESENTATION),
    "report_page": ("results/report.html", PRESENTATION),
}


def arrows(dag: str) -> set[tuple[str, str]]:
    """The picture's arrows, from the JSON that `snakemake --d3dag` prints."""
    graph = json.loads(dag)
    rule_of = {job["id"]: _shown_as(job["value"]["rule"]) for job in graph["nodes"]}
    needs = defaultdict(set)
    for link in graph["edges"]:
        needs[link["v"]].add(link["u"])

    ancestors: dict[int, set[int]] = {}
    pairs = set()
    for job in list(TopologicalSorter(needs).static_order()):
        implied = {earlier for needed in needs[job] for earlier in ancestors[needed]}
        ancestors[job] = implied | needs[job]
        pairs |= {(rule_of[needed], rule_of[job]) for needed in needs[job] - implied}
    return {pair for pair in pairs if not BOOKKEEPING & set(pair)}


def _shown_as(rule: str) -> str:
    paper, _, kind = rule.rpartition("_")
    return kind if paper in PAPERS else rule


def draw(pairs: set[tuple[str, str]]) -> str:
    lines = [
        "digraph rules {",
        "graph [ranksep=0.28, nodesep=0.4, pad=0.15]",
        'node [shape=box, style="rounded,filled", color="#777777", fontname=Helvetica]',
        'edge [color="#555555", arrowsize=0.8]',
    ]
    for rule, (purpose, colour) in RULES.items():
        name_row = f"<tr><td><b>{rule}</b></td></tr>"
        purpose_row = f'<tr><td><font point-size="12">{purpose}</font></td></tr>'
        label = f'<table border="0" cellspacing="0">{name_row}{purpose_row}</table>'
        lines.append(f'{rule} [label=<{label}>, fillcolor="{colour}", margin="0.15,0.03"]')
    lines += [f"{earlier} -> {later}" for earlier, later in sorted(pairs)]
    svg = subprocess.check_output(["dot", "-Tsvg"], input="\n".join([*lines, "}"]), text=True)
    return svg[svg.index("<svg") :]


if __name__ == "__main__":
    command = [sys.executable, "-m", "snakemake", "--d3dag", "--config", f"papers={PAPERS}"]
    picture = draw(arrows(subprocess.check_output(command, text=True)))
    Path(__file__).with_name("rulegraph.svg").write_text(picture, encoding="utf-8")
