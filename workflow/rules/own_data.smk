# A user's analyses and rates. A command's record is marked `update`, so that Snakemake does not
# delete it before the job has read which files the last run wrote.


rule own_data:
    input:
        OWN_RESULTS,
        "results/provenance.json",


rule export:
    """Write the tables of an analysis that has been through the stages."""
    input:
        losses("smooth"),
        data=data_of,
        variances="results/work/{study}/variances.npz",
        smoothed=final_estimates,
    output:
        tables=tables_of("smooth"),
        record=update("results/{study}/fit.json"),
        result="results/work/{study}/smooth.npz",
    log:
        "logs/{study}/export.log",
    wildcard_constraints:
        study=one_of(ANALYSES),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        protected=protected_files,
        code=code_of_stage("export.py"),
    script:
        "../scripts/own_data/export.py"


rule analysis_report:
    """Write the report of an analysis."""
    input:
        result="results/work/{study}/smooth.npz",
    output:
        page="results/{study}/report.html",
    log:
        "logs/{study}/report.log",
    wildcard_constraints:
        study=one_of(ANALYSES),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=3,
    params:
        command="smooth",
        code=code_of("own_data/report.py", command="smooth"),
    script:
        "../scripts/own_data/report.py"


rule fit_rates:
    """Fit and check the models of block rates."""
    input:
        FIRST_RUN,
        losses("rates"),
        files=command_files("rates"),
    output:
        tables=tables_of("rates"),
        record=update("results/{study}/fit.json"),
        result="results/work/{study}/rates.npz",
    log:
        "logs/{study}/fit_rates.log",
    wildcard_constraints:
        study=one_of(RATES),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        options=command_options("rates"),
        checksums=command_checksums("rates"),
        protected=protected_files,
        code=code_of("own_data/fit_rates.py"),
    script:
        "../scripts/own_data/fit_rates.py"


rule rates_report:
    """Write the report of the rates."""
    input:
        result="results/work/{study}/rates.npz",
    output:
        page="results/{study}/report.html",
    log:
        "logs/{study}/report.log",
    wildcard_constraints:
        study=one_of(RATES),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=3,
    params:
        command="rates",
        code=code_of("own_data/report.py", command="rates"),
    script:
        "../scripts/own_data/report.py"


OCCASIONAL_TABLES = occasional_tables()


rule occasional_table:
    """Let a table such as totals.csv be a target, or the input of another entry."""
    input:
        result=lambda wildcards: OCCASIONAL_TABLES[wildcards.table],
    output:
        table="results/{table}",
    log:
        "logs/{table}.log",
    wildcard_constraints:
        table=one_of(OCCASIONAL_TABLES),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=2,
    params:
        code=code_of("own_data/occasional_table.py"),
    script:
        "../scripts/own_data/occasional_table.py"
