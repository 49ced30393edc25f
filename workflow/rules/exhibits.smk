# A rule names every file that it writes, and the studies have different tables and figures.
# So each study has its own pair of these rules, and a target named after it.
for key in STUDIES:

    rule:
        """Write the study's tables, and the data and fits behind them."""
        name:
            f"{key}_tables"
        input:
            exhibit_inputs=f"results/work/{key}/exhibit_inputs.npz",
            data_files=f"results/work/{key}/data_files.npz" if key in PAPERS else [],
        output:
            tables=exhibit_files(key, "tables"),
            data_files=[f"results/{key}/{name}" for name in DATA_FILES.get(key, [])],
            shown=f"results/work/{key}/shown.npz",
        log:
            f"logs/{key}/tables.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            mem_mb=1000,
            runtime=5,
        params:
            study=key,
            question=study(key).question,
            code=code_of("render_tables.py", key=key, module=study(key).modules("tables")),
        script:
            "../scripts/render_tables.py"

    rule:
        """Draw the study's figures."""
        name:
            f"{key}_figures"
        input:
            exhibit_inputs=f"results/work/{key}/exhibit_inputs.npz",
        output:
            figures=exhibit_files(key, "figures"),
        log:
            f"logs/{key}/figures.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            mem_mb=1000,
            runtime=5,
        params:
            study=key,
            question=study(key).question,
            title=study(key).title,
            code=code_of("render_figures.py", key=key, module=study(key).modules("figures")),
        script:
            "../scripts/render_figures.py"

    rule:
        name:
            key
        input:
            getattr(rules, f"{key}_tables").output,
            getattr(rules, f"{key}_figures").output,
            f"results/work/{key}/checked.txt" if key in PAPERS else [],
            "results/provenance.json",
