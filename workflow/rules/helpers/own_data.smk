# The inputs and params of the rules that run commands on a user's data.
from undercount.tables.folders import recorded_files

# What each command always writes. The last file is its record, which lists all that it wrote.
COMMAND_FILES = {
    "smooth": FIT,
    "rates": RATES_FIT,
    "dse": ["factors.csv", "covariance.csv", "coverage.csv", "dse.json"],
    "adjust": ["adjusted.csv", "areas.csv", "adjust.json"],
    "apportion": ["seats.csv", "apportion.json"],
}
SURVEY_COMMANDS = ["dse", "adjust", "apportion"]
# Rounding a million cells takes seconds, so more jobs would mostly add the time to start them.
MOST_ROUNDING_JOBS = 4

RUNS = {(run.command, run.folder): run for run in OWN_RUNS}
ANALYSES = [run.folder for run in OWN_RUNS if run.command == "smooth"]
RATES = [run.folder for run in OWN_RUNS if run.command == "rates"]


def report_of(run):
    name = run.command if run.command in SURVEY_COMMANDS else "report"
    return f"results/{run.folder}/{name}.html"


OWN_RESULTS = [
    *(f"results/{run.folder}/{name}" for run in OWN_RUNS for name in COMMAND_FILES[run.command]),
    *map(report_of, OWN_RUNS),
]


def analysis(wildcards):
    return RUNS["smooth", wildcards.study]


def record_of(run):
    return RESULTS / run.folder / COMMAND_FILES[run.command][-1]


def stored_result(run):
    return f"results/work/{run.folder}/{run.command}.npz"


def tables_of(command):
    return [f"results/{{study}}/{name}" for name in COMMAND_FILES[command][:-1]]


def files_of(run):
    """The files that a command reads. `local` keeps a module's prefix off these paths."""
    files = [local(path) for path in run.own_files]
    if run.chained_files:
        declared = {name for names in COMMAND_FILES.values() for name in names}
        files += [local(path) for path in run.chained_files if Path(path).name in declared]
        # No rule declares a table that only some options give, so the whole result stands for it.
        survey = [other for other in OWN_RUNS if other.folder == run.folder]
        files += map(stored_result, survey[: survey.index(run)])
    return files


def command_files(command):
    return lambda wildcards: files_of(RUNS[command, wildcards.study])


def command_options(command):
    return lambda wildcards: RUNS[command, wildcards.study].given


def command_checksums(command):
    return lambda wildcards: checksums(RUNS[command, wildcards.study].own_files)


def losses(command):
    """An input that makes a job run again when one of the files in its record is gone."""
    # Snakemake lists a folder only once, so every marker must be there before it starts to plan.
    runs = [run for run in OWN_RUNS if run.command == command]
    markers = {
        run.folder: records.last_loss(record_of(run), workflow.is_main_process) for run in runs
    }
    return lambda wildcards: local(markers[wildcards.study])


def protected_files(wildcards):
    """The user's inputs that lie in the folder where the job writes."""
    folder = (RESULTS / wildcards.study).resolve()
    inputs = [path for run in OWN_RUNS for path in run.own_files]
    return [path for path in inputs if Path(path).resolve().parent == folder]


def final_estimates(wildcards):
    stage = "benchmarked" if analysis(wildcards).options.benchmark else "smoothed"
    return f"results/work/{wildcards.study}/{stage}.npz"


def most_rounding_jobs(wildcards):
    survey = config["surveys"][wildcards.study.removeprefix("surveys/")]
    return survey.get("most_jobs", MOST_ROUNDING_JOBS)


def rounded_areas(wildcards):
    areas = Path(checkpoints.split_areas.get(study=wildcards.study).output.areas)
    jobs = range(len(list(areas.glob("*.npz"))))
    return [f"results/work/{wildcards.study}/rounded/{job}.npz" for job in jobs]


def occasional_tables():
    """The tables that earlier runs wrote and no rule declares, with the results that hold them."""
    return {
        f"{run.folder}/{name}": stored_result(run)
        for run in OWN_RUNS
        for name in recorded_files(record_of(run))
        if name.endswith(".csv") and not is_output((RESULTS / run.folder / name).as_posix())
    }
