# A study of our own, on the 1980 data that Cressie printed.


rule ours1980_models:
    """Fit models with heavy tails and with neighbours, and share out the House's seats."""
    input:
        data="results/work/cressie1989/ingested.npz",
        neighbours=str(PUBLISHED / "us_state_neighbours.csv"),
        tiles=str(ROOT / "data/examples/state_tiles.geojson"),
    output:
        exhibit_inputs="results/work/ours1980/exhibit_inputs.npz",
    log:
        "logs/ours1980/models.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=5,
    params:
        seed=config["ours1980"]["seed"],
        draws=config["ours1980"]["draws"],
        code=code_of("ours1980.py"),
    script:
        "../scripts/ours1980.py"
