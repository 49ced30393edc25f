"""Small, awkward data sets, and every option of `smooth` to run on them.

For a long sweep: PYTHONPATH=tests python tests/commands/smooth/awkward.py FIRST_SEED COUNT
"""

import re
import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd

import undercount
from undercount.commands.smooth.options import SmoothOptions

HB = {"method": "hb"}
SHORT = {"chains": 4, "iterations": 60}
# Stand-ins for the frames that each data set brings.
COVARIANCE, NEIGHBOURS = {"se": None, "covariance": "covariance"}, {"neighbours": "neighbours"}
CHOICES = {
    "plain": {},
    "ml": {"estimator": "ml"},
    "moment": {"estimator": "moment"},
    "adjusted": {"estimator": "adjusted"},
    "paper mse": {"mse": "paper"},
    "naive mse": {"mse": "naive"},
    "bootstrap": {"mse": "bootstrap", "bootstrap_replicates": 50},
    "constrained": {"constrained": True},
    "variance groups": {"variance_groups": "half"},
    "size": {"size": "count"},
    "covariance": COVARIANCE,
    "covariance df": COVARIANCE | {"covariance_df": 40},
    "phi": COVARIANCE | {"phi": 0.5},
    "smoothed variances": {"smooth_variances": "~ log(count)"},
    "pooled variances": {"pool_variances": True, "size": "count"},
    "moderated variances": {"moderate_variances": True, "sample_size": "count"},
    "exact zeros": {"zero_variance": "exact"},
    "log": {"transform": "log"},
    "logit": {"transform": "logit"},
    "selection": {"select": True},
    "benchmark": {"benchmark": "count", "benchmark_by": "half"},
    "ratio": {"benchmark": "count", "benchmark_method": "ratio"},
    "contrasts": {"totals": "count", "difference": ("0", "1"), "full_covariance": True},
    "hb": HB,
    "inverse gamma": HB | {"prior": "inverse-gamma"},
    "sample size": HB | SHORT | {"sample_size": "count"},
    "paper engine": HB | SHORT | {"engine": "paper"},
    "t": HB | SHORT | {"effects": "t"},
    "log link": HB | SHORT | {"link": "log"},
    "logit link": HB | SHORT | {"link": "logit"},
    "population": HB | SHORT | {"link": "logit", "sample_size": "count", "population": "units"},
    "per-area": {"intervals": "per-area"},
    "groups": {"formula": "y ~ x + (1 | region)"},
    "neighbours": NEIGHBOURS,
    "time": {"area": "place", "time": "year"},
}


def data_set(rng, awkward=True):
    areas = rng.integers(4, 31) if awkward else 24
    rows = np.arange(areas)
    x, count = rng.normal(size=areas), rng.integers(5, 200, areas)
    se = 10 ** rng.uniform(0, rng.choice([0, 0.5, 3]) if awkward else 0.3, areas)
    se /= np.median(se)
    y = x + rng.normal(0, rng.choice([0, 1, 30]) if awkward else 1.5, areas) + rng.normal(0, se)
    kind = rng.choice(["scaled", "positive", "events", "constant"], p=[0.35, 0.3, 0.3, 0.05])
    if not awkward:
        y, se = 0.3 + y / 50, se / 50
    elif kind == "events":
        y = rng.binomial(count, rng.choice([0.01, 0.1, 0.97])) / count
        se = np.sqrt(y * (1 - y) / count)
    else:
        scale = 10.0 ** rng.integers(-6, 7)
        y = {"scaled": y, "positive": np.abs(y) + 0.1, "constant": np.ones(areas)}[kind]
        y, se = y * scale, se * scale
    if not awkward or rng.random() < 0.3:
        y[-1] = np.nan
    table = pd.DataFrame({"id": rows, "y": y, "se": se, "x": x, "count": count, "half": rows % 2})
    table = table.assign(
        units=count * (1 + (rows + 1) % 5), region=rows // 4, place=rows // 3, year=rows % 3
    )
    root = rng.normal(size=(areas, rng.choice([areas // 2, 40]) if awkward else 40))
    root *= (se / np.linalg.norm(root, axis=1))[:, None]
    return table, pd.DataFrame(root @ root.T, rows, rows)


def advised_and_already_on(messages, options):
    """The settings that the messages tell the user to add, although they are in force."""
    choices = {choice for option in options.declared() for choice in option.choices}
    advice = re.findall(
        r"(?i)\b(?:use|give|add|try|prefer|or|and) (--[a-z-]+)( [a-z-]+)?", " ".join(messages)
    )
    settings = [flag + word if word.strip() in choices else flag for flag, word in advice]
    return list(filter(options.in_force, settings))


def run(data, *names):
    """The result, which must be sound, or the InputError."""
    table, covariance = data
    options = {"formula": "y ~ x", "id": "id", "se": "se"}
    for name in names:
        options |= CHOICES[name]
    places = table[options.get("area", "id")].unique()
    frames = {
        "covariance": covariance,
        "neighbours": pd.DataFrame({"id": places[:-1], "neighbour": places[1:]}),
    }
    options |= {"table": table} | {name: frames[name] for name in frames.keys() & options}
    try:
        result = undercount.smooth.run(**options)
    except undercount.InputError as error:
        return error
    assert all(result.warning_codes), "a warning has no code"
    assert not advised_and_already_on(result.warnings, SmoothOptions.parse(options))
    for name in result.tables.keys() & {"estimates", "totals", "differences"}:
        found = result.tables[name]
        assert np.isfinite(found[["estimate", "se", "lower", "upper"]]).all(axis=None), "not finite"
        assert (found.se >= 0).all() and (found.lower <= found.upper).all(), "limits out of order"
    scale = options.get("transform") or options.get("link")
    if scale:
        top = np.inf if scale == "log" else 1
        limits = result.estimates[["estimate", "lower", "upper"]]
        assert ((limits >= 0) & (limits <= top)).all(axis=None), "out of range"
    return result


def case(seed):
    rng = np.random.default_rng(seed)
    names = list(CHOICES)
    return data_set(rng), names[seed % len(names)], *rng.choice(names, rng.integers(3)).tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore", undercount.UndercountWarning)
    warnings.simplefilter("error", RuntimeWarning)
    first, count = map(int, sys.argv[1:])
    outcomes = Counter()
    for seed in range(first, first + count):
        data, *names = case(seed)
        try:
            outcomes[type(run(data, *names)).__name__] += 1
        except Exception as error:
            outcomes["failed"] += 1
            print(seed, names, repr(error)[:150], flush=True)
    print(dict(outcomes))
