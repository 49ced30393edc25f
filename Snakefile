from pathlib import Path

from snakemake.utils import min_version

from undercount.pipeline.config_files import in_utf8

min_version("9.11.6")

ROOT = Path(workflow.snakefile).absolute().parent


configfile: in_utf8(ROOT / "config/config.yaml")


report: "workflow/report/workflow.rst"


# The checked config, and the functions that the rules use.
include: "workflow/rules/helpers/common.smk"
include: "workflow/rules/helpers/studies.smk"
include: "workflow/rules/helpers/own_data.smk"
include: "workflow/rules/helpers/closing.smk"


rule all:
    default_target: True
    input:
        REPLICATION,
        OWN_RESULTS,
        "results/provenance.json",


# Each paper runs down these, in this order.
include: "workflow/rules/data.smk"
include: "workflow/rules/smoothing.smk"
include: "workflow/rules/monte_carlo.smk"
include: "workflow/rules/score.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/report.smk"
# Two studies of our own.
include: "workflow/rules/ours1980.smk"
include: "workflow/rules/validation.smk"
# A user's data.
include: "workflow/rules/survey.smk"
include: "workflow/rules/own_data.smk"


# This needs to know every rule.
with refusals():
    records.refuse_clashes(OWN_RUNS, RESULTS, STUDIES, is_output)


onsuccess:
    announce()


onerror:
    print_last(FAILURES.causes())
