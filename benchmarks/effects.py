"""The speed of t effects, links and per-area intervals. Times are the processor's.

With the argument `release`, it only compares the recommended fit with the last release's.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import undercount
from last_release import RELEASE, checkout, processor_seconds
from measuring import HERE, process, row
from undercount.stats.numerics.chains import Mixing

MODELS = {
    "t effects": {"effects": "t", "link": "identity"},
    "A log link": {"effects": "normal", "link": "log"},
}


def areas(count: int, link: str = "identity", correlated: bool = False) -> dict[str, Any]:
    """The effects are about as large as the sampling errors."""
    rng = np.random.default_rng(1)
    x, se, errors = rng.normal(size=count), rng.uniform(0.2, 0.6, count), rng.normal(size=count)
    theta = 0.3 * x + 0.3 * rng.standard_t(4 if link == "identity" else 1000, count)
    sampling: dict[str, Any] = {"variance": "v"}
    if correlated:
        correlation = 0.5 ** np.abs(np.subtract.outer(range(count), range(count)))
        errors = np.linalg.cholesky(correlation) @ errors
        ids = np.arange(count).astype(str)
        sampling = {"covariance": pd.DataFrame(correlation * np.outer(se, se), ids, ids)}
    y = (np.exp(theta) if link == "log" else theta) + se * errors
    table = pd.DataFrame({"id": range(count), "y": y, "x": x, "v": se**2})
    return {"table": table, "formula": "y ~ x", "id": "id", **sampling}


def timed(**options: Any) -> tuple[float, Any]:
    start = time.process_time()
    fit = undercount.smooth.run(**options).fit
    return time.process_time() - start, fit


def within(name: str, most_seconds: float, **options: Any) -> None:
    used, fit = timed(**options)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    error = f", Monte Carlo error {fit['relative_mcse']:.1%}" if "relative_mcse" in fit else ""
    met = used <= most_seconds and megabytes <= 1024 and fit["converged"]
    row(name, f"{used:.1f} s, at most {megabytes:,.0f} MB{error}", f"{most_seconds:g} s, 1 GB", met)


def against_jags(name: str, count: int, correlated: bool, effects: str, link: str) -> None:
    """The smallest effective sample size a second. Only our time has set-up and warm-up in it."""
    data = areas(count, link, correlated)
    used, fit = timed(method="hb", effects=effects, link=link, **data)
    ours, theirs = min(fit["ess"].values()) / used, 0.0
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "table.csv"), Path(folder, "draws.csv")
        data["table"].to_csv(paths[0])
        model = "correlated" if correlated else "known", link, effects
        for module in [], ["glm"]:
            command = "Rscript", HERE / "peers/jags_effects.R", *model, *paths, *module
            elapsed = float(process(*command, cwd=HERE.parent)[2].split()[-1])
            draws = pd.read_csv(paths[1]).to_numpy()
            theirs = max(theirs, Mixing.of(draws.reshape(4, -1, 3)).ess.min() / elapsed)
    measured = f"{ours / theirs:.0f}x ({ours:,.0f} against {theirs:,.0f} a second)"
    label = f"{name}, {count} areas, against JAGS with or without its glm module"
    row(label, measured, "10x", ours >= 10 * theirs)


def save_recommended_fit(path: str) -> None:
    """Fit 1,392 correlated areas with whichever release is on the path."""
    timed(method="hb", effects="t", iterations=20, **areas(20, correlated=True))
    data = areas(1392, correlated=True)
    start = time.process_time()
    result = undercount.smooth.run(method="hb", effects="t", **data)
    used = time.process_time() - start
    result.estimates.assign(seconds=used, ess=min(result.fit["ess"].values())).to_csv(path)


def against_release() -> None:
    fits = []
    with checkout() as release, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "estimates.csv")
        for project in release, HERE.parent:
            processor_seconds(project, sys.executable, __file__, "save", path)
            fits.append(pd.read_csv(path))
    old, new = fits
    ratio = old.seconds[0] / new.seconds[0]
    measured = f"{ratio:.1f}x as fast ({new.seconds[0]:.1f} s against {old.seconds[0]:.1f} s)"
    row(f"t effects, 1,392 correlated areas, against {RELEASE}", measured, "2x", ratio >= 2)

    old_error, new_error = ((fit.mcse / fit.se).mean() for fit in fits)
    measured = (
        f"{new_error:.2%} against {old_error:.2%} of a standard deviation; smallest effective "
        f"sample size {new.ess[0]:,.0f} against {old.ess[0]:,.0f}"
    )
    row("Its mean Monte Carlo error", measured, "within 5%", new_error <= 1.05 * old_error)
    gap = ((new.estimate - old.estimate).abs() / np.hypot(new.mcse, old.mcse)).max()
    se_ratio = (new.se / old.se).mean()
    measured = f"at most {gap:.1f} Monte Carlo errors; mean ratio of the se {se_ratio:.4f}"
    row("The change in its estimates", measured, "4", gap <= 4)


def against_limits_and_peers() -> None:
    timed(method="hb", **areas(20))
    for name, model in MODELS.items():
        within(f"{name}, 100 areas", 2, method="hb", **model, **areas(100, model["link"]))
        against_jags(name, 100, False, **model)
    against_jags("t effects, correlated errors", 48, True, **MODELS["t effects"])
    within("Per-area intervals, 100,000 areas", 2, intervals="per-area", **areas(100_000))
    for name, model in MODELS.items():
        within(f"{name}, 10,000 areas", 30, method="hb", **model, **areas(10_000, model["link"]))
    large = areas(1392, correlated=True)
    within("t effects, 1,392 correlated areas", 120, method="hb", effects="t", **large)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["save", path]:
            save_recommended_fit(path)
        case ["release"]:
            against_release()
        case _:
            against_limits_and_peers()
