"""Score a paper's claims, and keep what its tables and figures show."""

from undercount.lookup import named
from undercount.pipeline import store
from undercount.pipeline.job_files import read_named, write
from undercount.pipeline.job_logs import logging_to

with logging_to(snakemake.log[0]):
    study = snakemake.wildcards.study
    score = named(f"studies.{study}.stages.score:score")
    scored = score(**read_named(snakemake.input), **snakemake.params.settings)
    write(scored.scorecard, snakemake.output.scorecard)
    write(scored.findings, snakemake.output.findings)
    verdicts = {"scorecard": scored.scorecard, "findings": scored.findings}
    store.save(verdicts | scored.exhibit_inputs, snakemake.output.exhibit_inputs)
    store.save((scored.files, scored.fits), snakemake.output.data_files)
