"""Record what produced the results."""

from undercount.pipeline.job_files import write
from undercount.pipeline.job_logs import logging_to
from undercount.pipeline.provenance import checksum, versions

with logging_to(snakemake.log[0]):
    facts = snakemake.params.facts
    # A job's conda environment may have other versions than Snakemake's own.
    facts["versions"] |= versions()
    inputs = zip(snakemake.params.names, snakemake.input.files, strict=True)
    facts["input_sha256"] = {name: checksum(path) for name, path in inputs}
    write(facts, snakemake.output.provenance)
