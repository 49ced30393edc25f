"""Write the page that shows the whole replication."""

import json
from pathlib import Path

from undercount.pipeline import store
from undercount.pipeline.job_files import read_csv, write
from undercount.pipeline.job_logs import logging_to
from undercount.studies.common.report import render

with logging_to(snakemake.log[0]):
    page = render(
        keys=snakemake.params.studies,
        shown=[store.load(path) for path in snakemake.input.shown],
        card=read_csv(snakemake.input.scorecard),
        findings=read_csv(snakemake.input.findings),
        provenance=json.loads(Path(snakemake.input.provenance).read_bytes()),
        results=str(Path(snakemake.output.page).parent),
        rule_graph=Path(snakemake.input.rule_graph).read_text(encoding="utf-8"),
    )
    write(page, snakemake.output.page)
