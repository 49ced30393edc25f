import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from undercount.reports.headings import heading, with_symbols
from undercount.reports.pages import LONGEST_OPEN, Section, result_page
from undercount.reports.text_tables import Cell, formatted
from undercount.reports.typesetting import latex, markdown

LAYOUT = pd.DataFrame(
    {
        ("", "i"): [1, 2],
        ("Normal", "σ̂² ≤ φ"): [Cell("1.366", "1.961", True), Cell("0.520", "0.531")],
        ("Normal", "ȳᵢ"): [-0.5, np.nan],
        ("", "name"): ["[a] <b> & $5% | a_b", "λ"],
    },
    index=["Owners", "Owners"],
)


def page(frame):
    fit = {"options": {}, "warnings": [], "notes": []}
    return result_page("", "", fit, [Section("", "", frame)])


def test_a_layout_in_each_format():
    cells = formatted(LAYOUT, ".1f")
    assert markdown(cells, "").splitlines()[2:6] == [
        "| i | Normal: σ̂² ≤ φ | Normal: ȳᵢ | Name |",
        "| ---: | ---: | ---: | --- |",
        "| **Owners** |  |  |  |",
        r"| 1 | 1.366 / *1.961*† | −0.5 | \[a\] \<b\> \& \$5% \| a\_b |",
    ]
    tex = latex(cells, "")
    assert r"\cmidrule(lr){2-3}" in tex and r"\hat{\sigma}" in tex and tex.isascii()
    assert r"\textless{}b\textgreater{} \& \$5\% \textbar{} a\_b" in tex
    html = page(LAYOUT)
    assert '<th colspan="2" class="group">Normal</th>' in html and html.count(">Owners<") == 1
    assert 'class="number miss">1.366<br><i>1.961</i>' in html and "&lt;b&gt;" in html


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "t.tex").write_text(start + latex(formatted(LAYOUT), "τ² †") + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("columns", "first_row"),
    [
        ({"estimate": [1.0123456, 2.5], "se": [0.0123, 0.02]}, ["1.012", "0.012"]),
        ({"total": [1234567.8, 9.9e6], "total_se": [2345.6, 3e3]}, ["1,234,568", "2,346"]),
        ({"estimate": [3.21e-6, 5.0, 2.0], "se": [1.1e-6, 0.3, 1]}, ["0.0000032", "0.0000011"]),
        ({"factor": [1.00123, 1.00456]}, ["1.0012"]),
        ({"count": [1200.0, 3.0], "year": [1990, 2000]}, ["1,200", "1990"]),
        ({"estimate": [-1e-5, 1.0], "se": [0.5, np.nan]}, ["0.00", "0.50"]),
        (
            {"x": [1.5e-12, 2e-12], "y": [np.nan, np.nan], "z": [np.inf, 0.0]},
            ["1.5e−12", "", "inf"],
        ),
    ],
)
def test_digits(columns, first_row):
    row = formatted(pd.DataFrame(columns)).rows[0]
    assert [cell.text for cell in row] == first_row


def test_words_and_symbols():
    names = ["direct_se", "se", "sigma2", "undercount_pct", "rhat", "GEOID", "t", 2020]
    words = ["Direct s.e.", "Standard error", "σ²", "Undercount (%)", "R̂", "GEOID", "t", "2020"]
    assert list(map(heading, names)) == words
    assert with_symbols("phi = 1, by --phi on 'rho'") == "φ = 1, by --phi on 'rho'"


def test_only_a_long_table_scrolls():
    short, long = (pd.DataFrame({"x": range(rows)}) for rows in (LONGEST_OPEN, LONGEST_OPEN + 1))
    assert "scroll long" not in page(short) and "scroll long" in page(long)


def test_counts_have_separators_but_ids_and_years_do_not():
    frame = pd.DataFrame(
        {"census": [1234567, -3], "id": [36061, 6037], "wave": [1990, 2000], "seats": [1990, 12]}
    )
    frame["to_gain"] = pd.array([20450, None], "Int64")
    first, second = ([cell.text for cell in row] for row in formatted(frame).rows)
    assert first == ["1,234,567", "36061", "1990", "1,990", "20,450"]
    assert second == ["−3", "6037", "2000", "12", ""]


def test_messages_show_code_and_no_backticks():
    warnings = ["Run `undercount dse` with --by, not <b>`<i>`</b>."]
    fit = {"options": {"by": ["a", "b"]}, "warnings": warnings, "notes": ["The column `a b`."]}
    html = result_page("", "`y z` ~ x", fit, [Section("", "", pd.DataFrame({"term": ["`a b`"]}))])
    assert "`" not in html and "<td>a, b</td>" in html
    assert "<code>undercount dse</code> with <code>--by</code>, not &lt;b&gt;<code>&lt;i" in html
