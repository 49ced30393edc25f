"""What a formula means, in Python's spelling and in R's."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.formulas.design import ModelFormula
from undercount.tables.formulas.groupings import has_other_bar
from undercount.tables.reading import read_table

A = np.array([-1.0, 2, 3, -4, 5, 16])
B = np.array([1.0, 7, -2, -3, 4, 9])
URBAN = np.array([1, 0, 1, 1, 0, 0])
COLUMNS = {
    "a": A,
    "b": B,
    "pop.density": A**2,
    "hh.size": B**2,
    "age.cat": B + 1,
    "log": A + 10,
    "class": B,
    "pop..2020.": A + 5,
    ".share": B + 5,
    "t": A,
    "poor (%)": A,
    "poor (#)": 100 * B,
    "urban": np.where(URBAN, "TRUE", "FALSE"),
    "g": ["x^2", "y|z", "x^2", "w!", "y|z", "w!"],
}


def design(formula, columns=COLUMNS):
    table = read_table(pd.DataFrame(columns), [], Options())
    return ModelFormula(f"~ {formula}", with_response=False).design(table)


def standard(values):
    return (values - values.mean()) / values.std(ddof=1)


MEANINGS = {
    "I((a > 0) + (b > 0) + (a > b))": [0 + (A > 0) + (B > 0) + (A > B)],
    "I((a > 0) - (b > 0))": [1 * (A > 0) - (B > 0)],
    "np.add(a > 0, b > 0)": [1 * (A > 0) + (B > 0)],
    "{(a > 0) + urban}": [(A > 0) + URBAN],
    "I(((a > 0) + (b > 0)) >= 2)": [(A > 0) & (B > 0)],
    "I(a > 0 & !b > 0)": [(A > 0) & (B <= 0)],
    "I(a > 4 | b < -2)": [(A > 4) | (B < -2)],
    "I((a > 0) ^ (b > 0))": [(A > 0) ^ (B > 0)],
    "I(2 * (a - 1)^2) + I(b^2)": [2 * (A - 1) ** 2, B**2],
    "I(urban == TRUE) + I(FALSE == urban) + I(urban != True)": [URBAN, 1 - URBAN, 1 - URBAN],
    "I(urban == 'TRUE') + I(a * urban) + as.numeric(urban)": [URBAN, A * URBAN, URBAN],
    "poly(a, 2, raw = TRUE) + poly(b, 2, raw = T)": [A, A**2, B, B**2],
    "log(pop.density) + sqrt(hh.size) + I(age.cat)": [np.log(A**2), abs(B), B + 1],
    "I(pop.density - pop.density.mean()) + I(a.values)": [A**2 - (A**2).mean(), A],
    "I(a / a.size) + I(b.astype(int) & 1)": [A / 6, B % 2],
    "log(log) + log(log, 10) + log": [np.log(A + 10), np.log10(A + 10), A + 10],
    "class + abs(`class`) + exp(`b`)": [B, abs(B), np.exp(B)],
    "log(pop..2020.) + log(.share) + abs(class)": [np.log(A + 5), np.log(B + 5), abs(B)],
    "scale(`poor (%)`) + scale(`poor (#)`)": [standard(A), standard(B)],
    "ifelse(a > 0, a, b) + pmax(a, 0) + I(a %% 2)": [np.where(A > 0, A, B), A.clip(0), A % 2],
    "I(g %in% c('x^2', 'w!')) + I(g == \"y|z\")": [[1, 0, 1, 1, 0, 1], [0, 1, 0, 0, 1, 0]],
    "I(a * any(b > 0)) + divmod(b, 4)[1]": [A, B % 4],
    "I((a - mean(a)) / sd(a)) + np.abs(b).clip(0, 5)": [standard(A), abs(B).clip(0, 5)],
}


@pytest.mark.parametrize("formula", MEANINGS)
def test_the_columns_of_a_formula(formula):
    assert_allclose(design(formula).matrix[:, 1:].T, np.array(MEANINGS[formula], float))


def test_coefficients_carry_the_names_that_were_written():
    built = design("urban + log(pop.density):`poor (%)` + I(a**2+b) + scale(`poor (#)`)")
    assert built.terms[1:3] == ["urban", "I(a ** 2 + b)"]
    assert built.names[1:] == [
        "urban[T.TRUE]",
        "I(a ** 2 + b)",
        "scale(`poor (#)`)",
        "log(pop.density):poor (%)",
    ]


@pytest.mark.parametrize("function", ["C", "factor", "as.factor"])
def test_numbers_can_be_made_categories(function):
    built = design(f"{function}(k.1)", {"k.1": [1, 2, 5, 1, 2, 5]})
    assert built.names[1:] == [f"{function}(k.1)[T.2]", f"{function}(k.1)[T.5]"]


def test_a_slope_within_each_group():
    assert design("a %in% urban").names[2:] == ["urban[FALSE]:a", "urban[TRUE]:a"]


def test_a_bar_inside_a_call_is_no_grouping():
    assert not has_other_bar("y ~ I(a > 0 | b > 0) + `c|d` + (1 | g)")
    assert has_other_bar("y ~ (a | g)")


def test_messages_name_the_users_columns():
    with pytest.raises(InputError, match=r"no column 'pop\.densty'. Did you mean 'pop\.density'"):
        design("log(pop.densty)")
    with pytest.raises(InputError, match=r"Unable to evaluate factor `I\(g / a\)`"):
        design("I(g / a)")


def test_a_formula_runs_but_no_cell_or_name_of_a_column_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "open('made', 'w').close()"
    texts = [code, f"{{{code}}}", f"a) + I({code}", f'"] + [{code}] + ["']
    for name in texts:
        columns = {name: A, "g": [*texts, *texts[:2]], "b": B}
        built = design(f"`{name}` + scale(`{name}`) + C(g) + g:b", columns)
        assert built.names[1] == name and any(code in label for label in built.names[3:])
    assert not list(tmp_path.iterdir())
    design(f"I(b + ({code} is None))")
    assert (tmp_path / "made").exists()
