# From a survey's records to seats. If the factors are smoothed, that happens between `dse` and
# `split_areas`, in the rules that the papers use.
SURVEY = one_of(f"surveys/{name}" for name in config["surveys"])


rule dse:
    """Estimate each poststratum's correction factor from the two samples."""
    input:
        FIRST_RUN,
        losses("dse"),
        files=command_files("dse"),
    output:
        tables=tables_of("dse"),
        record=update("results/{study}/dse.json"),
        result="results/work/{study}/dse.npz",
    log:
        "logs/{study}/dse.log",
    wildcard_constraints:
        study=SURVEY,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=5,
    params:
        options=command_options("dse"),
        checksums=command_checksums("dse"),
        protected=protected_files,
        code=code_of("own_data/dse.py"),
    script:
        "../scripts/own_data/dse.py"


checkpoint split_areas:
    """Apply the factors to the census, and share its areas among the jobs that round them."""
    input:
        files=command_files("adjust"),
    output:
        plan="results/work/{study}/plan.npz",
        areas=directory("results/work/{study}/areas"),
    log:
        "logs/{study}/split_areas.log",
    wildcard_constraints:
        study=SURVEY,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=5,
    params:
        options=command_options("adjust"),
        checksums=command_checksums("adjust"),
        chained_files=lambda wildcards: RUNS["adjust", wildcards.study].chained_files,
        most_jobs=most_rounding_jobs,
        code=code_of("own_data/split_areas.py"),
    script:
        "../scripts/own_data/split_areas.py"


rule round_area:
    """Round the adjusted counts to whole people."""
    input:
        cells="results/work/{study}/areas/{shard}.npz",
    output:
        counts="results/work/{study}/rounded/{shard}.npz",
    log:
        "logs/{study}/round_{shard}.log",
    wildcard_constraints:
        study=SURVEY,
        shard=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=2,
    params:
        code=code_of("own_data/round_area.py"),
    script:
        "../scripts/own_data/round_area.py"


rule gather_areas:
    """Put the adjusted census together, with the areas' intervals."""
    input:
        losses("adjust"),
        plan="results/work/{study}/plan.npz",
        rounded=rounded_areas,
    output:
        tables=tables_of("adjust"),
        record=update("results/{study}/adjust.json"),
        result="results/work/{study}/adjust.npz",
    log:
        "logs/{study}/gather_areas.log",
    wildcard_constraints:
        study=SURVEY,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=5,
    params:
        protected=protected_files,
        code=code_of("own_data/gather_areas.py"),
    script:
        "../scripts/own_data/gather_areas.py"


rule apportion:
    """Share out the seats by the adjusted counts."""
    input:
        losses("apportion"),
        files=command_files("apportion"),
    output:
        tables=tables_of("apportion"),
        record=update("results/{study}/apportion.json"),
        result="results/work/{study}/apportion.npz",
    log:
        "logs/{study}/apportion.log",
    wildcard_constraints:
        study=SURVEY,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        options=command_options("apportion"),
        checksums=command_checksums("apportion"),
        protected=protected_files,
        code=code_of("own_data/apportion.py"),
    script:
        "../scripts/own_data/apportion.py"


rule survey_report:
    """Write the report of one of a survey's commands."""
    input:
        result="results/work/{study}/{command}.npz",
    output:
        page="results/{study}/{command}.html",
    log:
        "logs/{study}/{command}_report.log",
    wildcard_constraints:
        study=SURVEY,
        command=one_of(SURVEY_COMMANDS),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=3,
    params:
        command="{command}",
        code=code_of("own_data/report.py"),
    script:
        "../scripts/own_data/report.py"
