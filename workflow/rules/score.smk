# Compare what the stages gave with what the papers printed.


rule score:
    """Give each of a paper's claims and findings its verdict."""
    input:
        unpack(evidence),
    output:
        scorecard="results/{study}/scorecard.csv",
        findings="results/{study}/findings.csv",
        exhibit_inputs="results/work/{study}/exhibit_inputs.npz",
        data_files="results/work/{study}/data_files.npz",
    log:
        "logs/{study}/score.log",
    wildcard_constraints:
        study=one_of(PAPERS),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=5,
    params:
        settings=score_settings,
        code=code_of("papers/score.py"),
    script:
        "../scripts/papers/score.py"


rule scorecard:
    """Put the papers' verdicts together."""
    input:
        scorecards=expand("results/{study}/scorecard.csv", study=SCORED),
        findings=expand("results/{study}/findings.csv", study=SCORED),
    output:
        scorecard=report("results/scorecard.csv", "../report/scorecard.rst", "Scorecard"),
        findings=report("results/findings.csv", "../report/findings.rst", "Scorecard"),
    log:
        "logs/scorecard.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=2,
    params:
        code=code_of("scorecard.py"),
    script:
        "../scripts/scorecard.py"


rule check:
    """Fail if a claim differs, but only once the report is there to show why."""
    input:
        report="results/report.html",
        scorecard="results/scorecard.csv",
    output:
        outcome="results/work/checked.txt",
    log:
        "logs/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=2,
    params:
        code=code_of("check.py"),
    script:
        "../scripts/check.py"


rule check_paper:
    """Do the same for the target of one paper, once its tables and figures are there."""
    input:
        tables=lambda wildcards: getattr(rules, f"{wildcards.study}_tables").output,
        figures=lambda wildcards: getattr(rules, f"{wildcards.study}_figures").output,
        scorecard="results/{study}/scorecard.csv",
    output:
        outcome="results/work/{study}/checked.txt",
    log:
        "logs/{study}/check.log",
    wildcard_constraints:
        study=one_of(PAPERS),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=2,
    params:
        code=code_of("check.py"),
    script:
        "../scripts/check.py"
