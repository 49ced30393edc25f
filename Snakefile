from snakemake.utils import min_version

min_version("9.10")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/cressie1989.smk"
include: "workflow/rules/datta1992.smk"
include: "workflow/rules/isaki2000.smk"
include: "workflow/rules/you_dick.smk"
include: "workflow/rules/keller.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/report.smk"


onsuccess:
    show_own_warnings()


rule all:
    default_target: True
    input:
        REPLICATION,
        OWN_RESULTS,
        "results/provenance.json",


rule own_data:
    input:
        OWN_RESULTS,
        "results/provenance.json",
