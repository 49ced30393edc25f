# A study of our own: how the methods fare on simulated data, whose truth is known.
SHARDS = range(config["validation"]["shards"])


rule validation_surveys:
    """Draw a census and a survey of it, again and again, and run the whole chain on each."""
    input:
        FIRST_RUN,
    output:
        measures="results/work/validation/survey_{scenario}_{shard}.npz",
    log:
        "logs/validation/survey_{scenario}_{shard}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=15,
    params:
        seed=config["validation"]["seed"],
        numbers=validation_numbers("surveys"),
        code=code_of("validation/surveys.py"),
    script:
        "../scripts/validation/surveys.py"


rule validation_sex_ratios:
    """Do the same where the survey misses the men whom the census misses."""
    input:
        FIRST_RUN,
    output:
        measures="results/work/validation/sexes_{scenario}.npz",
    log:
        "logs/validation/sexes_{scenario}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=15,
    params:
        seed=config["validation"]["seed"],
        numbers=list(range(config["validation"]["surveys"])),
        code=code_of("validation/sex_ratios.py"),
    script:
        "../scripts/validation/sex_ratios.py"


rule validation_areas:
    """Do the same where areas differ from their poststrata."""
    input:
        FIRST_RUN,
    output:
        measures="results/work/validation/areas_{scenario}_{shard}.npz",
    log:
        "logs/validation/areas_{scenario}_{shard}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=15,
    params:
        seed=config["validation"]["seed"],
        numbers=validation_numbers("surveys"),
        code=code_of("validation/synthetic_error.py"),
    script:
        "../scripts/validation/synthetic_error.py"


rule validation_models:
    """Draw data sets from one method's own model."""
    input:
        FIRST_RUN,
    output:
        measures="results/work/validation/model_{model}_{shard}.npz",
    log:
        "logs/validation/model_{model}_{shard}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=15,
    params:
        seed=config["validation"]["seed"],
        numbers=validation_numbers("model_draws"),
        code=code_of("validation/own_models.py"),
    script:
        "../scripts/validation/own_models.py"


rule gather_validation:
    """Put the simulations' measures together."""
    input:
        surveys=expand(
            rules.validation_surveys.output, scenario=validation_design.SCENARIOS, shard=SHARDS
        ),
        sexes=expand(
            rules.validation_sex_ratios.output, scenario=validation_design.SEX_RATIO_SCENARIOS
        ),
        areas=expand(
            rules.validation_areas.output, scenario=validation_design.AREA_SCENARIOS, shard=SHARDS
        ),
        models=expand(
            rules.validation_models.output, model=validation_design.OWN_MODELS, shard=SHARDS
        ),
    output:
        exhibit_inputs="results/work/validation/exhibit_inputs.npz",
    log:
        "logs/validation/gather.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=700,
        runtime=2,
    params:
        code=code_of("validation/gather.py"),
    script:
        "../scripts/validation/gather.py"
