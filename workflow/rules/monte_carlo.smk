# The Monte Carlo study of Isaki, Tsay and Fuller, Section 3.


rule monte_carlo:
    """Run one share of the replicates. No number depends on how they are shared out."""
    input:
        FIRST_RUN,
    output:
        sums="results/work/isaki2000/shard{shard}.npz",
    log:
        "logs/isaki2000/shard{shard}.log",
    wildcard_constraints:
        shard=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=10,
    params:
        seed=config["isaki2000"]["seed"],
        replicates=config["isaki2000"]["replicates"],
        r=config["isaki2000"]["r"],
        shards=config["isaki2000"]["shards"],
        code=code_of("papers/monte_carlo.py"),
    script:
        "../scripts/papers/monte_carlo.py"


rule gather_monte_carlo:
    """Merge the shares into the paper's Tables 1 and 2, with Monte Carlo errors."""
    input:
        shards=expand(
            "results/work/isaki2000/shard{shard}.npz", shard=range(config["isaki2000"]["shards"])
        ),
    output:
        estimates="results/isaki2000/monte_carlo.csv",
    log:
        "logs/isaki2000/gather.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=2,
    params:
        code=code_of("papers/gather_monte_carlo.py"),
    script:
        "../scripts/papers/gather_monte_carlo.py"
