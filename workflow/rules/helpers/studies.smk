# Which study takes which route, and the inputs and params that follow from that.
from undercount.pipeline import PACKAGE
from undercount.studies.common.catalogue import FORMATS, study
from undercount.studies.validation import design as validation_design

PAPERS = ["cressie1989", "datta1992", "isaki2000", "you_dick", "keller"]
STUDIES = [*PAPERS, "ours1980", "validation"]

# Cressie printed all his data. Isaki et al. printed a summary, on which we build surrogates.
PRINTED_TABLES = {
    "cressie1989": {"path": "cressie1989_table1.csv", "neighbours": "us_state_neighbours.csv"},
    "isaki2000": {"path": "isaki2000_table4.csv"},
}
SIMULATED = ["datta1992", "isaki2000", "you_dick", "keller"]
BENCHMARKED = ["isaki2000", "you_dick"]
MONTE_CARLO_KEYS = ["replicates", "r", "shards"]

FIT = ["estimates.csv", "fit.json"]
RATES_FIT = ["parameters.csv", "blocks.csv", "cells.csv", "checks.csv", "convergence.csv"]
RATES_FIT += ["fit.json"]
ENSEMBLE = ["synthetic_ensemble.csv", "synthetic_grid.csv"]
# The data set that each paper's figures show, its fits, and the measures of every surrogate.
DATA_FILES = {
    "cressie1989": [
        *multiext("data/", "subareas.csv", "states.csv"),
        *expand("{fit}/{name}", fit=["usual", "constrained", "unequal"], name=FIT),
    ],
    "datta1992": [
        *multiext("data/synthetic_", "factors.csv", "covariance.csv"),
        *expand("synthetic_{fit}/{name}", fit=["eb", "hb"], name=FIT),
        *ENSEMBLE,
    ],
    "isaki2000": [
        *multiext("data/", "groups.csv", "synthetic_factors.csv", "synthetic_covariance.csv"),
        *expand("{fit}/{name}", fit=["table4", "synthetic"], name=FIT),
        "synthetic/totals.csv",
        *ENSEMBLE,
    ],
    "you_dick": [
        "data/synthetic_domains.csv",
        *expand("synthetic_{fit}/{name}", fit=["known", "estimated"], name=FIT),
        "synthetic_estimated/totals.csv",
        "synthetic_sensitivity.csv",
        *ENSEMBLE,
    ],
    "keller": [
        *expand("data/synthetic_domain{domain}.csv", domain=range(1, 9)),
        *expand("synthetic_domain{domain}/{name}", domain=range(1, 9), name=RATES_FIT),
        *expand("synthetic_{kind}{domain}.csv", kind=["ensemble", "grid"], domain=range(1, 9)),
    ],
}

# The key `papers` may also list our own studies, which have no claims to score.
SCORED = [key for key in config["papers"] if key in PAPERS]
REPLICATION = []
if config["papers"]:
    REPLICATION = ["results/report.html", "results/scorecard.csv", "results/work/checked.txt"]


def claims_of(paper):
    return str(PUBLISHED / f"{paper}_claims.csv")


def data_of(wildcards):
    """The file that holds all of a study's data sets."""
    stage = "simulated" if wildcards.study in SIMULATED else "ingested"
    return f"results/work/{wildcards.study}/{stage}.npz"


def scripts_for(wildcards):
    """The papers and a user's analyses share the first rules, each with scripts of their own."""
    return "papers" if wildcards.study in PAPERS else "own_data"


def code_of_stage(script):
    def digest(wildcards):
        # Of all the methods of smoothing, an analysis depends only on its own.
        facts = {} if wildcards.study in PAPERS else {"route": analysis(wildcards).options.route}
        return code_of(f"{scripts_for(wildcards)}/{script}", **facts)(wildcards)

    return digest


def files_to_ingest(wildcards):
    if wildcards.study in PAPERS:
        return {key: str(PUBLISHED / name) for key, name in PRINTED_TABLES[wildcards.study].items()}
    return {"files": files_of(analysis(wildcards))}


def ingest_options(wildcards):
    """A study's settings enter at its first stage, and travel with its data from there."""
    if wildcards.study in SIMULATED:
        return {}
    return config[wildcards.study] if wildcards.study in PAPERS else analysis(wildcards).given


def ingest_checksums(wildcards):
    return [] if wildcards.study in PAPERS else checksums(analysis(wildcards).own_files)


def simulation_inputs(wildcards):
    files = {"claims": claims_of(wildcards.study)}
    if wildcards.study == "isaki2000":
        files["groups"] = "results/work/isaki2000/ingested.npz"
    return files


def simulation_settings(wildcards):
    section = config[wildcards.study]
    return {key: value for key, value in section.items() if key not in MONTE_CARLO_KEYS}


def evidence(wildcards):
    """The outputs on which a paper's claims are scored."""
    work = f"results/work/{wildcards.study}"
    files = {
        "claims": claims_of(wildcards.study),
        "data": data_of(wildcards),
        "variances": f"{work}/variances.npz",
        "smoothed": f"{work}/smoothed.npz",
    }
    if wildcards.study in BENCHMARKED:
        files["benchmarked"] = f"{work}/benchmarked.npz"
    if wildcards.study == "isaki2000":
        files["monte_carlo"] = "results/isaki2000/monte_carlo.csv"
    return files


def score_settings(wildcards):
    return {"r": config["isaki2000"]["r"]} if wildcards.study == "isaki2000" else {}


def exhibit_files(key, kind):
    """The files of a study's "tables" or "figures", marked for Snakemake's own report."""
    files = []
    real = "as in the paper" if key in PAPERS else "real"
    for exhibit in getattr(study(key), kind):
        formats = FORMATS[kind.removesuffix("s")]
        shown, *others = (f"results/{key}/{kind}/{exhibit.name}.{suffix}" for suffix in formats)
        labels = {"exhibit": exhibit.title, "shows": exhibit.caption}
        labels["data"] = "synthetic" if exhibit.synthetic else real
        files += [report(shown, "../report/exhibit.rst", study(key).title, kind, labels), *others]
    return files


def provenance_facts(wildcards):
    return {
        "versions": provenance.versions(),
        "commit": provenance.commit(ROOT),
        "code_digest": digests.digest([*PACKAGE.rglob("*.py"), *SCRIPTS.rglob("*.py")]),
        "seeds": provenance.seeds(config),
        "config": config,
    }


def recorded_inputs():
    """Every file that the run reads, by its name in provenance.json."""
    printed = sorted(PUBLISHED.glob("*.csv")) if config["papers"] else []
    files = {path.relative_to(ROOT).as_posix(): str(path) for path in printed}
    return files | {path: path for run in OWN_RUNS for path in run.own_files}


def validation_numbers(key):
    """A param: which of the config's simulated data sets fall to the job's shard."""
    settings = config["validation"]
    return lambda wildcards: list(range(int(wildcards.shard), settings[key], settings["shards"]))
