"""What an editor, a notebook and --help show."""

import inspect
import json
import pickle
import pydoc
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.figure import Figure

import undercount
from support import EXAMPLES, ROOT, STATES, command
from undercount.cli import main
from undercount.commands.smooth.options import SmoothOptions

COMMANDS = [name for name in undercount.__all__ if name.islower()]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_signature_has_every_option_of_the_shell(name):
    function = getattr(undercount, name)
    parameters = inspect.signature(function).parameters
    assert {p.name for p in main.commands[name].params} - {"out", "xlsx", "no_report"} == {
        *parameters
    }
    assert all(p.annotation is not p.empty for p in parameters.values())
    shown = pydoc.render_doc(function)
    assert all(f"{option} : " in shown for option in parameters) and "Returns" in shown
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_headings_and_ends_with_an_example_that_parses(name):
    text, example = command(name, "--help").output.split("\nExample:\n")
    assert "\nReading files:\n" in text and "\nOutput:\n" in text
    assert main.commands[name].make_context(name, shlex.split(example)[2:]).params["out"]


def test_mypy_checks_a_users_program(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(
        "import undercount\n"
        "result = undercount.smooth('a.csv', 'y ~ 1', id='a', se='s', difference=[('a', 'b')])\n"
        "areas: int = result.fit['areas']\n"
        "undercount.smooth('a.csv', 'y ~ 1', id='a', benchmrk='n')\n"
        "undercount.smooth('a.csv', 'y ~ 1', id='a', method='bayes')\n"
        "result.fit['sigma_2']\n"
        "undercount.smoth\n"
    )
    # Reading the stubs of the large libraries would take most of a minute.
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {ROOT / 'workflow' / 'src'}\nno_site_packages = True\n"
        "follow_imports = silent\nignore_missing_imports = True\n"
    )
    done = subprocess.run(
        [sys.executable, "-m", "mypy", program.name], cwd=tmp_path, capture_output=True, text=True
    )
    lines = [line.split(":")[1] for line in done.stdout.splitlines() if ": error:" in line]
    assert lines == ["4", "5", "6", "7"], done.stdout


def test_a_notebook_shows_the_summary_the_first_rows_and_a_figure():
    result = undercount.smooth(EXAMPLES / "states_1980.csv", **STATES)
    shown = result._repr_html_()
    assert "REML" in shown and "Maine" in shown and "Hawaii" not in shown
    assert isinstance(result.plot(), Figure) and isinstance(result, undercount.Result)


def test_python_errors_name_keywords():
    with pytest.raises(undercount.InputError, match="`estimator` cannot .* with method='hb'"):
        undercount.smooth("unread.csv", **STATES, method="hb", estimator="ml")
    with pytest.raises(TypeError, match="too many positional"):
        undercount.smooth("unread.csv", "y ~ 1", "id")


@pytest.mark.parametrize(
    ("shell", "python"),
    [
        ("Use --method hb --effects t.", "Use method='hb', effects='t'."),
        ("Give --se or --variance.", "Give `se` or `variance`."),
        ("Give --margin-level 0.9 and --select.", "Give margin_level=0.9 and select=True."),
        ("It came from dse --formula.", "It came from dse --formula."),
    ],
)
def test_flags_are_reworded_as_keywords(shell, python):
    assert SmoothOptions.as_keywords(shell) == python


def test_a_warning_has_a_code_and_names_keywords(tmp_path):
    table = {"id": list("abcdef"), "y": [1.0, 1.1, 0.9, 1.0, 1.1, 0.9], "se": 1.0}
    with pytest.warns(undercount.UndercountWarning, match="method='hb'") as raised:
        result = undercount.smooth(pd.DataFrame(table), "y ~ 1", id="id", se="se")
    assert [warning.message.code for warning in raised] == result.warning_codes
    assert all(result.warning_codes) and "--" not in "".join(result.warnings)
    result.save(tmp_path, report=False)
    assert json.loads((tmp_path / "fit.json").read_text())["warning_codes"] == result.warning_codes
