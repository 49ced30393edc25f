"""The collapsed Gibbs update of the normal model, which all samplers of independent areas use.

Given each area's relative model variance a_i and sampling variance D_i, the model is::

    y_i = theta_i + N(0, D_i),    theta_i = x_i'beta + N(0, sigma2 * a_i)

The update draws sigma2 with beta and theta integrated out, then beta with theta integrated out,
and last theta. Plain Gibbs sampling sticks near sigma2 = 0, and this does not.
"""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.numerics.driver import accepts
from undercount.stats.numerics.matrices import Array

PROPOSAL_DF = 4
LOCAL_SHARE = 0.15
LONGEST_JUMP = 60
# The rows of an array that holds each chain's current and proposed values.
CURRENT = 0
PROPOSED = 1


@dataclass(frozen=True)
class ScaleProposal:
    """Proposes log sigma2 from a t distribution with this ``centre`` and ``spread``.

    A few proposals are centred on the current value instead, to let a chain leave a far tail.
    """

    centre: float
    spread: float = 2.0

    @classmethod
    def like(cls, visited: list[Array]) -> "ScaleProposal":
        """The proposal that resembles these draws of log sigma2."""
        return cls(float(np.median(visited)), float(np.std(visited)))

    def draw(
        self, current: Array, rng: np.random.Generator, reach: float = 1.0
    ) -> tuple[Array, Array]:
        """The current and proposed values, (2, C), and what to add to their log densities.

        A ``reach`` below 1 makes the local steps shorter and more frequent.
        """
        local = rng.random(len(current)) < 1 - reach * (1 - LOCAL_SHARE)
        jump = self.spread * rng.standard_t(PROPOSAL_DF, len(current))
        jump = jump.clip(-LONGEST_JUMP, LONGEST_JUMP)
        both = np.array([current, np.where(local, current + reach * jump, self.centre + jump)])
        distance = (both - self.centre) / self.spread
        correction = (PROPOSAL_DF + 1) / 2 * np.log1p(distance**2 / PROPOSAL_DF)
        return both, np.where(local, 0, correction)


@dataclass(frozen=True)
class Candidates:
    """The current and the proposed model variance of each chain.

    Attributes
    ----------
    sigma2 : (2, C)
    roots : (2, C, p + 1, p + 1)
        The Cholesky factors that give beta's posterior at each.
    log_ratio : (C,)
        The log of the Metropolis-Hastings ratio.
    """

    sigma2: Array
    roots: Array
    log_ratio: Array


class CollapsedRegression:
    """The normal model for one design and response, with beta and theta integrated out.

    With ``V = diag(sigma2 * a + D)``, take the Cholesky factor of the Gram matrix::

        [X y]' inv(V) [X y] + prior = [L 0; u' r] [L 0; u' r]'

    Then ``-2 log p(y | sigma2) = log|V| + 2 log|L| + r^2`` up to a constant, and
    ``beta = inv(L') (u + z)`` is a posterior draw if z is standard normal.

    Parameters
    ----------
    design : (m, p)
    response : (m,)
    prior_precision, prior_centre : (p, p) and (p,)
        Those of beta's normal prior.
    variance_prior : VariancePrior
        That of sigma2.
    """

    def __init__(
        self,
        design: Array,
        response: Array,
        prior_precision: Array,
        prior_centre: Array,
        variance_prior: VariancePrior,
    ) -> None:
        self.variance_prior = variance_prior
        data = np.column_stack([design, response])
        size = data.shape[1]
        # Only one triangle is computed; ``places`` spreads it over the whole matrix.
        rows, columns = np.tril_indices(size)
        self.products = data[:, rows] * data[:, columns]
        self.places = np.zeros((size, size), int)
        self.places[rows, columns] = self.places[columns, rows] = np.arange(len(rows))

        self.prior_score = prior_precision @ prior_centre
        prior_gram = np.zeros((size, size))
        prior_gram[:-1, :-1] = prior_precision
        prior_gram[-1, :-1] = self.prior_score
        # The constant keeps the matrix definite when the regression fits exactly.
        prior_gram[-1, -1] = 1 + self.prior_score @ prior_centre
        self.prior_products = prior_gram[rows, columns]

    def update(
        self,
        sigma2: Array,
        scale: Array,
        sampling: Array,
        proposal: ScaleProposal,
        rng: np.random.Generator,
    ) -> tuple[Array, Array]:
        """The next sigma2, (C,), and beta, (C, p). ``scale`` is a, and ``sampling`` is D."""
        candidates = self.propose(sigma2, scale, sampling, proposal, rng)
        row = np.where(accepts(candidates.log_ratio, rng), PROPOSED, CURRENT)
        chosen = row, np.arange(len(row))
        root = candidates.roots[chosen]
        deviates = rng.standard_normal((len(row), root.shape[-1] - 1))
        return candidates.sigma2[chosen], self.coefficients(root, deviates)

    def propose(
        self,
        sigma2: Array,
        scale: Array,
        sampling: Array,
        proposal: ScaleProposal,
        rng: np.random.Generator,
        reach: float = 1.0,
    ) -> Candidates:
        """Propose sigma2, and weigh it against the current value."""
        log_sigma2, correction = proposal.draw(np.log(sigma2), rng, reach)
        both = np.exp(log_sigma2)
        variances = both[..., None] * scale + sampling
        roots = self._root(variances)
        pivots = roots.diagonal(axis1=-2, axis2=-1)
        density = -(np.log(variances).sum(axis=-1) + pivots[..., -1] ** 2) / 2
        density -= np.log(pivots[..., :-1]).sum(axis=-1)
        density += self.variance_prior.log_density_of_log(log_sigma2) + correction
        return Candidates(both, roots, density[PROPOSED] - density[CURRENT])

    def _root(self, variances: Array) -> Array:
        gram = ((1 / variances) @ self.products + self.prior_products).take(self.places, axis=-1)
        try:
            return np.linalg.cholesky(gram)
        except np.linalg.LinAlgError:
            # A far-fetched proposal can leave the weights too unequal for the arithmetic.
            return np.linalg.cholesky(gram * (1 + 1e-10 * np.eye(gram.shape[-1])))

    def root_for(self, variances: Array, score: Array) -> Array:
        """The Cholesky factor for other responses y, of which ``score`` is ``X' inv(V) y``."""
        root = self._root(variances)
        score = score + self.prior_score
        root[:, -1, :-1] = np.linalg.solve(root[:, :-1, :-1], score[..., None])[..., 0]
        return root

    @staticmethod
    def coefficients(root: Array, deviates: Array) -> Array:
        """``beta = inv(L') (u + z)``, where z is ``deviates``."""
        target = root[:, -1, :-1] + deviates
        return np.linalg.solve(root[:, :-1, :-1].swapaxes(1, 2), target[..., None])[..., 0]

    @staticmethod
    def deviates(root: Array, coefficients: Array) -> Array:
        """``z = L' beta - u``, the inverse of ``coefficients``."""
        return np.einsum("cij,ci->cj", root[:, :-1, :-1], coefficients) - root[:, -1, :-1]


def conditional_moments(
    response: Array, fitted: Array, model_variances: Array, sampling: Array
) -> tuple[Array, Array]:
    """The mean and variance of theta given the rest (You and Dick, Section 3.1)::

        mean = gamma y + (1 - gamma) x'beta,    variance = gamma D,    gamma = A / (A + D)

    where A is the area's model variance and D its sampling variance.
    """
    gamma = model_variances / (model_variances + sampling)
    return fitted + gamma * (response - fitted), gamma * sampling
