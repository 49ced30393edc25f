"""The area-level fits, beside saepy, samplics, metafor and one eigendecomposition."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import undercount
from measuring import HERE, budget, process, row, seconds, speedup
from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.prediction.eblup import eblup
from undercount.stats.areas.prediction.hierarchical import posterior_prediction, variance_posterior
from undercount.stats.areas.prediction.selection import best_subset
from undercount.stats.areas.variances.model_variance import estimate_variance

FORMULA = "y ~ x1 + x2 + x3 + x4"


def data(areas: int, columns: int, full: bool) -> tuple[AreaModel, pd.DataFrame]:
    rng = np.random.default_rng(1)
    design = np.column_stack([np.ones(areas), rng.normal(size=(areas, columns - 1))])
    sampling = rng.uniform(0.5, 2, areas)
    direct = rng.normal(design.sum(axis=1), np.sqrt(1 + sampling))
    table = pd.DataFrame(design[:, 1:], columns=[f"x{j}" for j in range(1, columns)])
    table = table.assign(y=direct, v=sampling, id=table.index)
    if full:
        root = rng.normal(size=(areas, 2 * areas)) * np.sqrt(sampling / (2 * areas))[:, None]
        sampling = root @ root.T
    return AreaModel.of(direct, design, sampling), table


def reml(model: AreaModel) -> tuple[float, np.ndarray]:
    parts = decompose(model)
    prediction = eblup(model, parts, estimate_variance(parts, "reml"))
    return prediction.estimate[0], prediction.se


def peer_seconds(model: AreaModel, *command: object) -> float:
    """A time counts only if the peer found the same answer."""
    elapsed, first = map(float, process(*command)[2].split()[-2:])
    np.testing.assert_allclose(first, reml(model)[0], atol=1e-3)
    return elapsed


def against_peers(folder: Path) -> None:
    model, table = data(3000, 5, full=False)
    table.to_csv(folder / "table.csv")
    ours = seconds(lambda: undercount.smooth(table, FORMULA, id="id", variance="v"))
    for peer in "saepy", "samplics":
        script = HERE.parent / ".venv-peers/bin/python", HERE / "peers/python_peers.py"
        theirs = peer_seconds(model, *script, peer, folder / "table.csv")
        speedup(
            f"REML with MSE, 3,000 areas, against {peer}", seconds(lambda: reml(model)), theirs, 100
        )
        speedup("The same through `smooth`, with checks and diagnostics", ours, theirs, 100)
    full, table = data(800, 21, full=True)
    table.to_csv(folder / "table.csv")
    np.savetxt(folder / "v.csv", full.sampling, delimiter=",")
    theirs = peer_seconds(
        full, "Rscript", HERE / "peers/metafor.R", folder / "table.csv", folder / "v.csv"
    )
    speedup("Full covariance, 800 areas, against `rma.mv`", seconds(lambda: reml(full)), theirs, 50)


def against_eigh() -> None:
    model = data(1392, 21, full=True)[0]

    def both() -> object:
        parts = decompose(model)
        empirical = eblup(model, parts, estimate_variance(parts, "reml"))
        return empirical.se, posterior_prediction(model, parts, variance_posterior(parts)).se

    ratio = seconds(both) / seconds(lambda: np.linalg.eigh(model.sampling))
    row(
        "EB and HB with intervals, 1,392 correlated areas",
        f"{ratio:.1f}x one `eigh`",
        "3x",
        ratio <= 3,
    )


def selection() -> None:
    rng, times = np.random.default_rng(1), []
    for size in 0, 0.1, 0.2, 0.5:
        design = rng.normal(size=(84, 23)) + rng.normal(size=(84, 1))
        problem = design, design @ np.full(23, size) + rng.normal(size=84), np.arange(23) < 1
        times.append(seconds(lambda problem=problem: best_subset(*problem)))
    row("Best subset of 22, slowest of four designs", f"{max(times):.3f} s", "2 s", max(times) <= 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", undercount.UndercountWarning)
    if sys.argv[1:] == ["million"]:
        undercount.smooth(data(1_000_000, 5, full=False)[1], FORMULA, id="id", variance="v")
    else:
        used = process(sys.executable, __file__, "million")
        budget("`smooth` of 1,000,000 areas, with imports and making the data", used, 5, 1000)
        with tempfile.TemporaryDirectory() as scratch:
            against_peers(Path(scratch))
        against_eigh()
        selection()
