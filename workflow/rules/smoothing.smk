# The method that the papers share. A job takes all of a study's data sets through one stage.
# The wildcard `study` is a paper, such as keller, or a user's entry, such as analyses/states.
# The long stages have priority, so that no core is left waiting for one of them at the end.


rule estimate_variance:
    """Estimate the variance of the areas' effects, or find its posterior."""
    input:
        data=data_of,
    output:
        variances="results/work/{study}/variances.npz",
    log:
        "logs/{study}/estimate_variance.log",
    wildcard_constraints:
        study=one_of([*PAPERS, *ANALYSES]),
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        scripts=scripts_for,
        code=code_of_stage("estimate_variance.py"),
    script:
        "../scripts/{params.scripts}/estimate_variance.py"


rule smooth:
    """Pull each direct estimate toward the model, as far as that variance warrants."""
    input:
        data=data_of,
        variances="results/work/{study}/variances.npz",
    output:
        smoothed="results/work/{study}/smoothed.npz",
    log:
        "logs/{study}/smooth.log",
    wildcard_constraints:
        study=one_of([*PAPERS, *ANALYSES]),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=5,
    params:
        scripts=scripts_for,
        code=code_of_stage("smooth.py"),
    script:
        "../scripts/{params.scripts}/smooth.py"


rule benchmark_totals:
    """Make the smoothed estimates add up to the direct estimates' totals."""
    input:
        data=data_of,
        smoothed="results/work/{study}/smoothed.npz",
    output:
        benchmarked="results/work/{study}/benchmarked.npz",
    log:
        "logs/{study}/benchmark.log",
    wildcard_constraints:
        study=one_of([*BENCHMARKED, *ANALYSES]),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=3,
    params:
        scripts=scripts_for,
        code=code_of_stage("benchmark_totals.py"),
    script:
        "../scripts/{params.scripts}/benchmark_totals.py"
