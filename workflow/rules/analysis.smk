# The stages of `smooth` and `rates`. The papers and users' own data share them.


include: "analysis_helpers.smk"


wildcard_constraints:
    analysis=one_of(ANALYSES),
    counts=one_of(RATES),


# Read and check the direct estimates.
use rule step as ingest with:
    input:
        analysis_files,
    output:
        f"{WORK}/{{analysis}}/problem.npz",
    log:
        "logs/{analysis}/ingest.log",
    params:
        ingest_step,


# Estimate sigma^2, or find its posterior.
use rule step as estimate_variance with:
    input:
        problem=f"{WORK}/{{analysis}}/problem.npz",
    output:
        f"{WORK}/{{analysis}}/variance.npz",
    log:
        "logs/{analysis}/estimate_variance.log",
    params:
        partial(fitting_step, "estimate_variance"),


use rule step as smooth with:
    input:
        problem=f"{WORK}/{{analysis}}/problem.npz",
        variance=f"{WORK}/{{analysis}}/variance.npz",
    output:
        f"{WORK}/{{analysis}}/smoothed.npz",
    log:
        "logs/{analysis}/smooth.log",
    params:
        partial(fitting_step, "smooth"),


use rule step as benchmark_totals with:
    input:
        problem=f"{WORK}/{{analysis}}/problem.npz",
        smoothed=f"{WORK}/{{analysis}}/smoothed.npz",
    output:
        f"{WORK}/{{analysis}}/benchmarked.npz",
    log:
        "logs/{analysis}/benchmark.log",
    params:
        step("commands.smooth.totals.benchmarking:benchmark"),


use rule step as export with:
    input:
        losses("results/{analysis}/fit.json"),
        problem=f"{WORK}/{{analysis}}/problem.npz",
        variance=f"{WORK}/{{analysis}}/variance.npz",
        smoothed=final_estimates,
    output:
        result_of("{analysis}"),
        "results/{analysis}/estimates.csv",
        "results/{analysis}/fit.json",
    log:
        "logs/{analysis}/export.log",
    params:
        export_step,


use rule step as analysis_report with:
    input:
        result=result_of("{analysis}"),
    output:
        "results/{analysis}/report.html",
    log:
        "logs/{analysis}/report.log",
    params:
        step("commands.smooth.page:render"),


# Fit and check Keller's two models.
use rule step as fit_rates with:
    input:
        rates_files,
        losses("results/{counts}/fit.json"),
    output:
        result_of("{counts}"),
        expand("results/{{counts}}/{name}.csv", name=RATES_TABLES),
        "results/{counts}/fit.json",
    log:
        "logs/{counts}/fit_rates.log",
    params:
        rates_step,


use rule step as rates_report with:
    input:
        result=result_of("{counts}"),
    output:
        "results/{counts}/report.html",
    log:
        "logs/{counts}/report.log",
    params:
        step("commands.rates.page:render"),
