"""Turn each entry of the config's own data into the commands that it runs."""

from dataclasses import dataclass
from typing import Any

from undercount.commands.options import Options
from undercount.errors import InputError, suggestion
from undercount.pipeline.commands import OPTIONS, as_keys

# Keys and values as a user wrote them. `Options.parse` checks them and gives them types.
Section = dict[str, Any]

SURVEY_COMMANDS = ("dse", "smooth", "adjust", "apportion")
# Any of these tells `smooth` to use sampling errors other than the survey's covariance.
SAMPLING_ERROR_KEYS = {"se", "variance", "margin", "limits", "cv", "replicates"}


@dataclass(frozen=True)
class Run:
    """One command on a user's data.

    Attributes
    ----------
    folder : where it writes, under results.
    given : its options, as the command takes them.
    own_files : those of its files that the user supplies.
    chained_files : those that an earlier command of the same survey writes.
    """

    command: str
    folder: str
    given: Section
    own_files: list[str]
    chained_files: list[str]

    @property
    def options(self) -> Options:
        return OPTIONS[self.command].parse(self.given)


def own_runs(config: Section, results: str = "results") -> list[Run]:
    """The runs of ``analyses``, ``rates`` and ``surveys``, which write under ``results``."""
    runs = [_run("smooth", f"analyses.{name}", entry) for name, entry in config["analyses"].items()]
    runs += [_run("rates", f"rates.{name}", entry) for name, entry in config["rates"].items()]
    for name, survey in config["surveys"].items():
        runs += _survey_runs(f"surveys.{name}", survey, f"{results}/surveys/{name}")
    return runs


def _survey_runs(key: str, survey: Section, folder: str) -> list[Run]:
    """Each command takes its files from the commands before it, unless the user names others."""
    sections = _sections(key, survey)
    dse = _run("dse", key, sections["dse"])
    runs = [dse]

    if "smooth" in survey:
        smoothing = _smoothing(f"{key}.smooth", sections["smooth"], folder)
        runs.append(smoothing)
        factors = {"factors": f"{folder}/estimates.csv"}
        if smoothing.given.get("full_covariance"):
            factors["covariance"] = f"{folder}/estimate_covariance.csv"
    else:
        # A model for the rates gives a factor for each combination of its columns.
        prefix = "cell_" if dse.given.get("formula") else ""
        factors = {
            "factors": f"{folder}/{prefix}factors.csv",
            "covariance": f"{folder}/{prefix}covariance.csv",
        }
    adjusting = _adjusting(key, sections["adjust"], factors, folder)
    runs.append(adjusting)

    if "apportion" in survey:
        chained = {"table": f"{folder}/areas.csv", "id": "area"}
        chained |= {"population": "adjusted", "baseline": "census"}
        has_errors = adjusting.given.get("covariance") or adjusting.given.get("se")
        if has_errors and "se" not in sections["apportion"]:
            chained["covariance"] = f"{folder}/area_covariance.csv"
        runs.append(_run("apportion", f"{key}.apportion", sections["apportion"], chained))
    return runs


def _smoothing(key: str, section: Section, folder: str) -> Run:
    """Unless the user says otherwise, the jackknife covariance is used, and as an estimate."""
    chained: Section = {"table": f"{folder}/factors.csv", "id": "poststratum"}
    if not section.keys() & SAMPLING_ERROR_KEYS:
        chained["covariance"] = f"{folder}/covariance.csv"
        if section.get("method") != "hb":
            chained["covariance_df"] = "df"
    try:
        return _run("smooth", key, section, chained | {"full_covariance": True})
    except InputError:  # Some methods give no covariance.
        return _run("smooth", key, section, chained)


def _adjusting(key: str, section: Section, factors: dict[str, str], folder: str) -> Run:
    chained = dict(factors)
    if section.get("se"):
        chained.pop("covariance", None)
    # Here `area_factors` may be a switch, for the survey's own, as well as a file.
    switch = str(section.get("area_factors")).lower()
    if switch in ("true", "false"):
        section = {name: value for name, value in section.items() if name != "area_factors"}
    if switch == "true":
        chained["area_factors"] = f"{folder}/area_factors.csv"
    return _run("adjust", key, section, chained)


def _sections(key: str, survey: Section) -> dict[str, Section]:
    """The options of each command. Those of `dse` and `adjust` may stand outside their sections."""
    known = [*SURVEY_COMMANDS, "most_jobs", *_option_names("dse"), *_option_names("adjust")]
    for name in survey:
        if name not in known:
            raise InputError(f"Config: unknown key '{key}.{name}'. {suggestion(str(name), known)}")
    sections = {command: survey.get(command, {}) for command in SURVEY_COMMANDS}
    for command in "dse", "adjust":
        outside = {name: survey[name] for name in _option_names(command) if name in survey}
        sections[command] = outside | sections[command]
    return sections


def _option_names(command: str) -> list[str]:
    return [option.name for option in OPTIONS[command].declared()]


def _run(command: str, key: str, entry: Section, chained: Section | None = None) -> Run:
    """``chained`` has the defaults that join a command to the one before it."""
    chained = chained or {}
    try:
        given = chained | _from_yaml(OPTIONS[command], entry)
        files = OPTIONS[command].parse(given).files()
    except InputError as error:
        raise InputError(f"Config key '{key}': {as_keys(str(error))}") from None
    return Run(
        command,
        folder="/".join(key.split(".")[:2]),
        given=given,
        own_files=[path for name, path in files.items() if path != chained.get(name)],
        chained_files=[path for name, path in files.items() if path == chained.get(name)],
    )


def _from_yaml(options: type[Options], entry: Section) -> Section:
    """Nested values of ``--config`` are all text, while YAML makes numbers and dates of names."""
    values = dict(entry)
    for option in options.declared():
        value = values.get(option.name)
        if option.kind == "INTEGER" and isinstance(value, str) and value.isdecimal():
            values[option.name] = int(value)
        elif option.kind == "FLAG" and str(value).lower() in ("true", "false"):
            values[option.name] = str(value).lower() == "true"
        elif option.repeated and value is not None:
            # A code for "missing" is a number anyway.
            allowed = (str, int, float) if option.name == "missing" else (str,)
            if not all(type(item) in allowed for item in _flattened(value)):
                raise InputError(
                    f"put the values of `{option.name}` in quotes; "
                    "YAML reads 010 as 8, and NO as false."
                )
    return values


def _flattened(value: object) -> list[object]:
    if isinstance(value, dict):
        return _flattened([*value, *value.values()])
    if isinstance(value, list):
        return [item for part in value for item in _flattened(part)]
    return [value]
