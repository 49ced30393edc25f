"""A wrong config is refused before anything runs, in words that name its keys."""

from pathlib import Path

import pytest
import snakemake.cli
import yaml

from support import EXAMPLES, ROOT, STATES, SURVEY, command
from undercount import InputError
from undercount.cli import main
from undercount.pipeline.area_jobs import check_chain
from undercount.pipeline.commands import OPTIONS
from undercount.pipeline.config_files import refuse_repeated_keys
from undercount.pipeline.configuration import check_config, check_files, module_config
from undercount.pipeline.entries import Run, own_runs
from undercount.pipeline.provenance import checksum
from undercount.pipeline.records import refuse_clashes

ENTRY = {"table": str(EXAMPLES / "states_1980.csv"), **STATES}
RECORDS = {key: str(path) for key, path in SURVEY.items()} | {"smooth": {"formula": "factor ~ 1"}}


def defaults():
    return yaml.safe_load((ROOT / "config/config.yaml").read_text())


def runs(**change):
    config = defaults() | change
    check_config(config, ROOT / "workflow/schemas/config.schema.yaml")
    check_files(own_runs(config))
    return {run.command: run for run in own_runs(config)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"paper": []}, "unknown key 'paper'. Did you mean 'papers'"),
        ({"isaki2000": {"replicate": 5}}, "'isaki2000.replicate'. Did you mean 'replicates'"),
        ({"isaki2000": {"r": "many"}}, "'isaki2000.r': 'many'"),
        ({"papers": ["fuller"]}, "'papers.0': 'fuller'"),
        ({"analyses": {"a": {"formla": "y ~ 1"}}}, "'analyses.a'.*Did you mean 'formula'"),
        ({"analyses": {"a": ENTRY | {"totals_by": "x"}}}, "`totals_by` needs `totals`"),
        ({"analyses": {"a": ENTRY | {"difference": [[8, 9]]}}}, "`difference` in quotes"),
        ({"analyses": {"a": ENTRY | {"table": "gone.csv"}}}, "there is no file gone.csv"),
        ({"rates": {"a": {"table": "t", "block": "b", "engine": 3}}}, "'rates.a': `engine`"),
        ({"surveys": {"a": {}}}, "'surveys.a': 'census' is a required"),
        ({"surveys": {"a": RECORDS | {"sead": 1}}}, "'surveys.a.sead'. Did you mean 'seed'"),
        ({"surveys": {"a": RECORDS | {"apportion": {}}}}, "'surveys.a.apportion'.*`seats`"),
    ],
)
def test_the_config_is_closed(change, message):
    with pytest.raises(InputError, match=message):
        runs(**change)


def test_every_command_has_a_place_in_the_config():
    assert set(OPTIONS) == set(main.commands) - {"replicate"}


def test_a_surveys_options_reach_their_commands():
    found = runs(surveys={"a": RECORDS | {"seed": 2, "sheet": "A", "dse": {"sheet": "B"}}})
    assert found["dse"].given["sheet"] == "B" and "seed" not in found["dse"].given
    assert (found["adjust"].given["sheet"], found["adjust"].given["seed"]) == ("A", 2)
    assert found["smooth"].own_files == [] and found["smooth"].given["covariance_df"] == "df"


def test_hb_takes_a_surveys_covariance_as_known_unless_told_otherwise():
    survey = RECORDS | {"smooth": {"formula": "factor ~ 1", "method": "hb"}}
    assert "covariance_df" not in runs(surveys={"a": survey})["smooth"].given


def test_a_module_gets_the_defaults_and_leaves_out_the_keys_of_its_host():
    given = {"keller": {"seed": 1}, "samples": "theirs.tsv", "paper": []}
    config = module_config(given, defaults())
    assert config == defaults() | {"keller": defaults()["keller"] | {"seed": 1}, "paper": []}
    assert given["keller"] == {"seed": 1}


def test_values_from_the_command_line_arrive_as_text():
    given = runs(analyses={"a": ENTRY | {"seed": "4", "select": "true"}}, rates=None)[
        "smooth"
    ].given
    assert given["seed"] == 4 and given["select"] is True


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("analyses:\n  a: {se: x}\n  'a': {se: y}\n", "analyses.a"),
        ("papers: []\nrates: {}\npapers: [keller]\n", "papers"),
        ('{\n\t"rates": {"a": {"seed": 1, "seed": 2}}}', "rates.a.seed"),
    ],
)
def test_a_repeated_key_is_refused(tmp_path, text, key):
    (tmp_path / "own.yaml").write_text(text)
    with pytest.raises(InputError, match=f"'{key}' is repeated"):
        refuse_repeated_keys([tmp_path / "own.yaml"])


def test_a_merged_key_may_be_overridden(tmp_path):
    (tmp_path / "own.yaml").write_text("analyses:\n  a: &a {se: x}\n  b: {<<: *a, se: y}\n")
    refuse_repeated_keys([tmp_path / "own.yaml"], ["papers=[keller]"])
    with pytest.raises(InputError, match="'a' is repeated in --config"):
        refuse_repeated_keys([], ["analyses={a: {}, a: {}}"])


@pytest.fixture
def launched(tmp_path, monkeypatch):
    """The arguments that `undercount replicate` gives to Snakemake."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    arguments = []
    monkeypatch.setattr(snakemake.cli, "main", arguments.extend)
    return arguments


@pytest.mark.parametrize("words", [["--profile", "slurm"], ["--profile=slurm"]])
def test_the_slurm_profile_is_found(launched, words):
    command("replicate", *words)
    assert Path(launched[-1].removeprefix("--profile="), "config.yaml").is_file()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32", "cp1252"])
def test_a_config_may_have_any_encoding(launched, encoding):
    text = "analyses:\n  a: {table: données régionales.csv, id: région}\n"
    Path("own.yaml").write_text(text, encoding=encoding)
    command("replicate", "--configfile=own.yaml")
    assert Path(launched[-1].partition("=")[2]).read_text(encoding="utf-8") == text


def test_an_entry_may_read_anothers_results_but_not_lie_in_their_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    estimates = Path("results/analyses/a/estimates.csv")
    estimates.parent.mkdir(parents=True)

    def check(folder):
        run = Run("smooth", folder, {}, [estimates.as_posix()], [])
        refuse_clashes([run], Path("results"), [], lambda path: Path(path) == estimates)

    with pytest.raises(InputError, match="would replace the input"):
        check("analyses/b")
    estimates.with_name("fit.json").write_text('{"command": "smooth", "files": ["estimates.csv"]}')
    check("analyses/b")
    with pytest.raises(InputError, match="would replace the input"):
        check("analyses/a")


def test_a_shapefiles_checksum_covers_its_attributes(tmp_path):
    for name, attributes in ("a", "one"), ("b", "one"), ("c", "two"):
        (tmp_path / f"{name}.shp").write_text("polygons")
        (tmp_path / f"{name}.dbf").write_text(attributes)
    a, b, c = (checksum(str(tmp_path / f"{name}.shp")) for name in "abc")
    assert a == b != c


def test_a_survey_may_skip_smoothing():
    survey = {key: str(path) for key, path in SURVEY.items()} | {"apportion": {"seats": 9}}
    plain = runs(surveys={"a": survey})
    assert list(plain) == ["dse", "adjust", "apportion"]
    assert chained(plain["adjust"]) == ["factors.csv", "covariance.csv"]
    assert chained(plain["apportion"]) == ["areas.csv", "area_covariance.csv"]

    modelled = runs(surveys={"a": survey | {"dse": {"formula": "~ tenure"}}})
    assert chained(modelled["adjust"]) == ["cell_factors.csv", "cell_covariance.csv"]

    independent = runs(surveys={"a": survey | {"adjust": {"se": "se"}}})
    assert chained(independent["adjust"]) == ["factors.csv"]
    assert "area_covariance.csv" in chained(independent["apportion"])


def chained(run):
    return [Path(path).name for path in run.chained_files]


def test_area_factors_are_the_surveys_own_or_a_users_file():
    def adjusting(area_factors):
        return runs(surveys={"a": RECORDS | {"area_factors": area_factors}})["adjust"]

    assert "area_factors.csv" in chained(adjusting(True))
    assert "area_factors" not in adjusting(False).given
    assert ENTRY["table"] in adjusting(ENTRY["table"]).own_files


def test_every_kind_of_file_is_tracked():
    first, second = str(SURVEY["e_sample"]), str(SURVEY["p_sample"])
    survey = {"census": RECORDS["census"], "match_list": first, "margins": [first, second]}
    tracked = runs(surveys={"a": survey}, analyses={"a": ENTRY | {"join": second}})
    assert first in tracked["dse"].own_files
    assert {first, second} <= set(tracked["adjust"].own_files)
    assert second in tracked["smooth"].own_files


def test_a_table_that_the_survey_did_not_give_is_refused_with_the_reason(tmp_path):
    (tmp_path / "dse.json").write_text('{"command": "dse", "files": ["factors.csv"]}')
    check_chain([str(tmp_path / "factors.csv")])
    with pytest.raises(InputError, match="eight sampled areas"):
        check_chain([str(tmp_path / "area_factors.csv")])
    (tmp_path / "area_factors.csv").write_text("the user's")
    with pytest.raises(InputError, match="in the way"):
        check_chain([str(tmp_path / "area_factors.csv")])
