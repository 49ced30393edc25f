"""Province x sex x age domains that give Table 1's estimates and three of its nine SDs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from undercount.stats.areas.model import AreaModel
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.surrogates import conditioned, normal_errors
from undercount.studies.you_dick.assumptions import BASE, USUAL_RATE, Assumptions

# The size of the sample is printed. The populations and shares are rough, and assumed.
SAMPLE = 60_000
THOUSANDS = {"NL": 510, "PE": 135, "NS": 910, "NB": 730, "QC": 7240, "ON": 11410, "MB": 1120}
THOUSANDS |= {"SK": 980, "AB": 2970, "BC": 3910, "YT": 29, "NT": 37, "NU": 27}
TERRITORIES = ("YT", "NT", "NU")
# Each age group's share of the population, and the share of it that rents.
YOUNGER = {"0-19": (0.26, 0.27), "20-29": (0.13, 0.5), "30-44": (0.24, 0.32)}
OLDEST = {"45+": (0.37, 0.22)}
OLDEST_SPLIT = {"45-64": (0.24, 0.2), "65+": (0.13, 0.26)}
OVERCOVERAGE = 0.01
COVARIATES = [
    "yukon",
    "nunavut",
    "male_20_29",
    "male_30_44",
    "female_20_29",
    "bc_renters",
    "on_renters",
    "nwt_renters",
]
TERMS = ["Intercept", *COVARIATES]
CALIBRATING = ["Intercept", "yukon", "male_20_29"]
# The paper had 48 candidates.
DECOYS = 48 - len(COVARIATES)


@cache
def domains(assumed: Assumptions) -> pd.DataFrame:
    """Return the domains with their counts, sample sizes, covariates and shares of renters."""
    ages = YOUNGER | (OLDEST_SPLIT if assumed.split_oldest else OLDEST)
    total_weight = sum(thousands**assumed.allocation for thousands in THOUSANDS.values())
    rows = []
    for province, sex, age in product(THOUSANDS, ("male", "female"), ages):
        share, renters = ages[age]
        renters *= assumed.renters
        if province == "NT" and assumed.nwt_renters:
            renters = assumed.nwt_renters
        weight = THOUSANDS[province] ** assumed.allocation
        rows.append(
            {
                "domain": f"{province} {sex} {age}",
                "census": round(1000 * THOUSANDS[province] * share / 2),
                "n": round(SAMPLE * weight / total_weight * share / 2),
                "yukon": float(province == "YT"),
                "nunavut": float(province == "NU"),
                "male_20_29": float((sex, age) == ("male", "20-29")),
                "male_30_44": float((sex, age) == ("male", "30-44")),
                "female_20_29": float((sex, age) == ("female", "20-29")),
                "bc_renters": renters if province == "BC" else 0.0,
                "on_renters": renters if province == "ON" else 0.0,
                "nwt_renters": renters if province == "NT" else 0.0,
                "renters": renters,
            }
        )
    return pd.DataFrame(rows)


def design_of(frame: pd.DataFrame) -> Array:
    return np.column_stack([np.ones(len(frame)), frame[COVARIATES]])


def as_table(model: AreaModel) -> pd.DataFrame:
    """Return a default surrogate as a user would supply it."""
    frame = domains(BASE).drop(columns="renters")
    return frame.assign(ratio=model.direct, se=np.sqrt(model.sampling))


def quarters(n: Array) -> list[Array]:
    """The rows of each quarter of the domains, from the smallest samples to the largest."""
    return np.array_split(np.argsort(n, kind="stable"), 4)


@dataclass(frozen=True)
class Population:
    """The model that one setting's surrogates are drawn from.

    Attributes
    ----------
    design : ndarray, shape (m, 9)
    beta : ndarray, shape (9,)
        The printed estimates.
    n, sampling : ndarray, shape (m,)
        The domains' sample sizes and true sampling variances.
    model_sd : float
    skewed : bool
        See `Assumptions`.
    """

    design: Array
    beta: Array
    n: Array
    sampling: Array
    model_sd: float
    skewed: bool

    @classmethod
    def calibrated(cls, printed: Mapping[str, float], assumed: Assumptions) -> "Population":
        """Fit three unknowns to the printed SDs of the terms in ``CALIBRATING``.

        They are the model SD, and c in the sampling variance c / n for provinces and territories.
        """
        # Only the stage that simulates needs this import, which is slow.
        from scipy.optimize import least_squares

        frame = domains(assumed)
        design = design_of(frame)
        n = frame.n.to_numpy()
        beta = np.array([printed[f"estimate/{term}"] for term in TERMS])
        printed_sds = np.array([printed[f"sd/{term}"] for term in CALIBRATING])
        is_territory = frame.domain.str.startswith(TERRITORIES).to_numpy()
        # Misses (net plus overcoverage) and overcoverage both add binomial noise.
        binomial = design @ beta + 2 * OVERCOVERAGE - (design @ beta) ** 2
        shape = (binomial / binomial.mean() if assumed.binomial else 1) / n
        rows = [TERMS.index(term) for term in CALIBRATING]
        df = len(n) - len(TERMS)
        rate = assumed.prior_rate or USUAL_RATE

        def population(logs: Array) -> "Population":
            model_sd, in_provinces, in_territories = np.exp(logs)
            sampling = np.where(is_territory, in_territories, in_provinces) * shape
            return cls(design, beta, n, sampling, assumed.model_sd or model_sd, assumed.skewed)

        def misses(logs: Array) -> Array:
            tried = population(logs)
            total = tried.model_sd**2 + tried.sampling
            # To first order, what the priors and not knowing the variances add to those of GLS.
            total = (df * total + 2 * rate) / (df - 2) + 2 * rate / n
            variances = np.diag(np.linalg.inv((design.T / total) @ design))
            return np.log(variances[rows] / printed_sds**2)

        bounds = np.log([1e-3, 1e-3, 1e-3]), np.log([0.1, 1, 1])
        return population(least_squares(misses, np.log([0.01, 0.03, 0.03]), bounds=bounds).x)

    def draw(self, seed: int, number: int) -> AreaModel:
        """Draw ratios, and estimates of their variances on n - 1 degrees of freedom."""
        rng = np.random.default_rng([seed, number])
        estimated = self.sampling * rng.chisquare(self.n - 1) / (self.n - 1)
        sigma2 = self.model_sd**2
        if self.skewed:
            errors = self._skewed_effects(rng) + rng.normal(0, np.sqrt(estimated))
        else:
            errors = normal_errors(estimated, sigma2, rng)
        ratio = conditioned(self.design, estimated, self.beta, sigma2, errors, restricted=True)
        return AreaModel.of(ratio, self.design, estimated)

    def _skewed_effects(self, rng: np.random.Generator) -> Array:
        """Draw lognormal true ratios with one coefficient of variation, less their means."""
        means = self.design @ self.beta
        log_variance = np.log1p(self.model_sd**2 / np.mean(means**2))
        return means * (rng.lognormal(-log_variance / 2, np.sqrt(log_variance), len(means)) - 1)


def decoys(frame: pd.DataFrame, rng: np.random.Generator) -> Array:
    """Return candidate columns that the paper might have had. They have no effect.

    The paper names age, sex, tenure, marital status and immigration. The shares of five
    marital and immigrant groups are invented: an age profile, times a province's, times noise.
    """
    province, sex, age = np.array([name.split() for name in frame.domain]).T
    male = sex == "male"
    older = ~np.isin(age, list(YOUNGER))
    # Quebec and women of 0-19 are the reference levels.
    places = {name: province == name for name in THOUSANDS if name != "QC"}
    columns = [inside for name, inside in places.items() if name not in TERRITORIES]
    columns.append(np.isin(province, TERRITORIES) & (age == "20-29"))
    columns += [
        np.where(inside, frame.renters, 0)
        for name, inside in places.items()
        if name not in ("BC", "ON", "NT")
    ]
    columns += [inside & male for inside in places.values()]
    columns += [male & (age == "0-19"), ~male & (age == "30-44"), male & older, ~male & older]
    factors = [np.unique(labels, return_inverse=True)[1] for labels in (age, province)]
    for _ in range(5):
        profile = sum(rng.normal(0, 0.5, codes.max() + 1)[codes] for codes in factors)
        columns.append(0.1 * np.exp(profile + rng.normal(0, 0.2, len(frame))))
    return np.column_stack(columns).astype(float)
