"""Every rule runs this: load the named inputs, call the function in ``params.step``, save."""

from undercount.pipeline.running import run

job = globals()["snakemake"]
run(job.params.step, dict(job.input.items()), list(job.output), job.log[0])
