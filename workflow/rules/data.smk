# Each study starts from real data, or from surrogates where a paper's data are not public.


rule ingest:
    """Read and check a paper's printed table, or a user's direct estimates."""
    input:
        FIRST_RUN,
        unpack(files_to_ingest),
    output:
        data="results/work/{study}/ingested.npz",
    log:
        "logs/{study}/ingest.log",
    wildcard_constraints:
        study=one_of([*PRINTED_TABLES, *ANALYSES]),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=3,
    params:
        options=ingest_options,
        checksums=ingest_checksums,
        scripts=scripts_for,
        code=code_of_stage("ingest.py"),
    script:
        "../scripts/{params.scripts}/ingest.py"


rule simulate:
    """Draw every surrogate of a paper's data, under every setting of our assumptions."""
    input:
        FIRST_RUN,
        unpack(simulation_inputs),
    output:
        data="results/work/{study}/simulated.npz",
    log:
        "logs/{study}/simulate.log",
    wildcard_constraints:
        study=one_of(SIMULATED),
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=simulation_settings,
        code=code_of("papers/simulate.py"),
    script:
        "../scripts/papers/simulate.py"
