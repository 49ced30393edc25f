# The page that shows the whole replication, and the record of what produced it.


rule record_provenance:
    """Record the versions, the config, the seeds and the inputs' checksums."""
    input:
        FIRST_RUN,
        files=[local(path) for path in recorded_inputs().values()],
    output:
        provenance="results/provenance.json",
    log:
        "logs/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=2,
    params:
        facts=provenance_facts,
        names=list(recorded_inputs()),
        checksums=lambda wildcards: checksums(recorded_inputs().values()),
        code=code_of("record_provenance.py"),
    script:
        "../scripts/record_provenance.py"


rule report_page:
    """Put the verdicts, tables and figures on one page."""
    input:
        figures=[
            path for key in config["papers"] for path in getattr(rules, f"{key}_figures").output
        ],
        shown=expand("results/work/{study}/shown.npz", study=config["papers"]),
        scorecard="results/scorecard.csv",
        findings="results/findings.csv",
        provenance="results/provenance.json",
        rule_graph=str(ROOT / "workflow/report/rulegraph.svg"),
    output:
        page="results/report.html",
    log:
        "logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=2,
    params:
        studies=config["papers"],
        # A caption is in no input file.
        captions=[repr(study(key)) for key in config["papers"]],
        code=code_of("report_page.py"),
    script:
        "../scripts/report_page.py"
