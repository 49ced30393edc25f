"""Bad input exits with 2, names its cause, and leaves earlier output alone."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import undercount
from support import as_frames, command, random_model
from undercount import InputError


@pytest.fixture
def frames(rng):
    table, covariance = as_frames(random_model(rng, 12))
    return table.assign(kind=list("ab") * 6).astype(object), covariance


def assert_refused(folder, table, covariance, options, message):
    table.to_csv(folder / "table.csv", index=False)
    covariance.to_csv(folder / "v.csv")
    earlier = folder / "out" / "estimates.csv"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    options = [folder / word if word == "v.csv" else word for word in shlex.split(options)]
    fixed = ["--id", "id", "--formula", "y ~ x1 + kind", "--out", earlier.parent]
    done = command("smooth", folder / "table.csv", *fixed, *options)
    assert done.exit_code == 2, done.exception
    assert re.search(message, done.output), done.output
    assert list(earlier.parent.iterdir()) == [earlier] and earlier.read_text() == "earlier"


@pytest.mark.parametrize(
    ("column", "value", "options", "message"),
    [
        ("id", "A0 ", "", r"table.csv, rows 2, 5, column 'id'.*duplicate"),
        ("id", "", "", r"row 5, column 'id'.*empty"),
        ("id", "Total (UK)", "", r"row 5, column 'id'.*total of other rows"),
        ("se", -1, "", r"table.csv, row 5, column 'se'.*negative"),
        ("se", "NA", "", r"row 5, column 'se'.*needs a standard error"),
        ("y", "1.2x", "", r"row 5, column 'y' \('1.2x'\).*not a number"),
        ("y", "inf", "", r"row 5, column 'y'.*infinite"),
        ("y", "1_0", "", r"row 5, column 'y'.*not a number"),
        ("y", "5%", "", r"percent sign"),
        ("x1", "twelve", "", r"row 5, column 'x1'.*not a number"),
        ("x1", "", "", r"row 5, column 'x1'.*covariate is missing"),
        ("kind", "NA", "", r"row 5, column 'kind'.*C\(kind\)"),
        ("count", 1, "--method hb --sample-size count", r"row 5, column 'count'.*below 2"),
        ("count", -3, "--benchmark count", r"row 5, column 'count'.*negative"),
        ("count", 0, "--size count", r"row 5, column 'count'.*size zero"),
        ("count", 0, "--formula 'y ~ log(count)'", r"row 5: log\(count\) has no finite value"),
        ("y", 0, "--transform log", r"rows? .*5.*column 'y'.*above 0"),
        ("half", 7, "--variance-groups half", r"Too few areas in variance group 7"),
    ],
)
def test_a_bad_cell(tmp_path, frames, column, value, options, message):
    frames[0].loc[3, column] = value
    assert_refused(tmp_path, *frames, f"--se se {options}", message)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--se sse", r"no column 'sse'. Did you mean 'se'"),
        ("--se se --formula 'y ~ kinds'", r"no column 'kinds'. Did you mean 'kind'"),
        ("--se se --formula 'y ~ x1 +* 2'", r"formula .* cannot be used"),
        ("--se se --formula 'y ~ x2(x1)'", r"formula .* cannot be used"),
        ("--se se --formula 'y ~ (x1 | kind)'", r"formula"),
        ("--se se --formula 'y ~ x1 + x1^2'", r"I\(x\*\*2\)"),
        ("--se se --formula 'y ~ x1 + y'", r"both sides"),
        ("--se se --formula 'y ~ C(half, levels=[0])'", r"cannot be used"),
        ("--se se --formula x1", r"needs a left side"),
        ("--se se --formula 'log(y) ~ x1'", r"--transform"),
        ("--se se --formula 'y ~ half + kind'", r"collinear.*kind\[T.b\].*half"),
        ("--se se --formula 'y ~ id'", r"Too few areas"),
        ("", r"exactly one of --se"),
        ("--se se --covariance v.csv", r"not --se and --covariance"),
        ("--covariance absent.csv", r"absent.csv cannot be read"),
        ("--se se --method hb --estimator ml", r"--estimator cannot be combined with --method hb"),
        ("--se se --sample-size count", r"--sample-size cannot be combined with --method eblup"),
        ("--se se --phi 0", r"--phi needs --covariance"),
        ("--covariance v.csv --phi 2", r"--phi must be from 0 to 1"),
        ("--covariance v.csv --phi auto", r"--phi auto needs --covariance-df"),
        ("--covariance v.csv --constrained", r"--covariance cannot be combined with --constrained"),
        ("--se se --benchmark-by half", r"--benchmark-by needs --benchmark"),
        ("--se se --level 95", r"--level must be"),
        ("--se se --difference a1 b1", r"no area 'b1'"),
        ("--replicates v.csv", r"'multiplier' column and --replicate-type"),
    ],
)
def test_bad_options(tmp_path, frames, options, message):
    assert_refused(tmp_path, *frames, options, message)


@pytest.mark.parametrize(
    ("cells", "value", "message"),
    [
        ([("a2", "a5")], 0.9, r"v.csv.*not symmetric: row a2, column a5"),
        ([("a2", "a5"), ("a5", "a2")], 9, r"not positive semidefinite.*eigenvalue -.*a[25], a[25]"),
        ([("a2", "a2")], -1, r"negative variance for a2"),
        ([("a2", "a5")], np.nan, r"v.csv, row 4, column 'a5'.*missing"),
    ],
)
def test_a_bad_covariance(tmp_path, frames, cells, value, message):
    for cell in cells:
        frames[1].loc[cell] = value
    assert_refused(tmp_path, *frames, "--covariance v.csv", message)


def test_unmatched_ids_are_listed_on_both_sides(tmp_path, frames):
    renamed = frames[1].rename(index={"a4": "b4"}, columns={"a4": "b4"})
    message = "Only in the table: a4. Only in the covariance: b4"
    assert_refused(tmp_path, frames[0], renamed, "--covariance v.csv", message)


def test_a_category_with_no_direct_estimate_is_named(tmp_path, frames):
    frames[0].loc[3, ["kind", "y"]] = "c", ""
    assert_refused(tmp_path, *frames, "--se se", r"kind\[T.c\] cannot be estimated")


def test_python_arguments_are_checked_in_the_users_terms(frames):
    table, covariance = frames
    with pytest.raises(InputError, match="no option 'benchmrk'. Did you mean 'benchmark'"):
        undercount.smooth(table, "y ~ 1", id="id", se="se", benchmrk="count")
    with pytest.raises(InputError, match="'covariance' must be a path or a DataFrame"):
        undercount.smooth(table, "y ~ 1", id="id", covariance=covariance.to_numpy())
    with pytest.raises(InputError, match="`benchmark` must be the name of a column"):
        undercount.smooth(table, "y ~ 1", id="id", se="se", benchmark=np.ones(5))


def test_the_size_limit_applies_before_the_covariance_is_read():
    table = pd.DataFrame({"id": range(5001), "y": 1.0})
    with pytest.raises(InputError, match="limited to 5,000 areas"):
        undercount.smooth(table, "y ~ 1", id="id", covariance="absent.csv")


def test_adjust_and_apportion_apply_the_limit_too():
    table = pd.DataFrame({"poststratum": range(5001), "count": 100, "factor": 1.02})
    with pytest.raises(InputError, match="limited to 5,000 areas"):
        undercount.adjust(census=table, factors=table, covariance="absent.csv")
    with pytest.raises(InputError, match="limited to 5,000 areas"):
        undercount.apportion(
            table, id="poststratum", population="count", seats=6000, covariance="absent.csv"
        )


def test_a_covariance_of_many_more_areas_is_refused_by_its_header(tmp_path, frames):
    (tmp_path / "v.csv").write_text(",".join(f"a{i}" for i in range(7500)))
    with pytest.raises(InputError, match="7,500 columns.*beyond the limit"):
        undercount.smooth(frames[0], "y ~ 1", id="id", covariance=tmp_path / "v.csv")
