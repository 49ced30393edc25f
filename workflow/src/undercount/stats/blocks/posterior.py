"""The exact posterior with crossed or correlated effects, in nearly standard normal coordinates.

A *position* has one column a chain. For each outcome it holds the coordinates of the shared
unknowns, the block effects and the standard deviations. With two outcomes, its last row gives
their correlation. The effects and beta follow from theirs as in ``whitening.py``.

A standard deviation is ``unit * sinh(t)``, of either sign. That is linear near zero, where the
posterior may pile up, and logarithmic in the tail. The gradient in x is named ``d_x``.
"""

import numpy as np

from undercount.stats.blocks.approximation import Approximation
from undercount.stats.blocks.likelihood import Likelihood
from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.whitening import Gradients, Independent, Paired
from undercount.stats.numerics.matrices import Array


class _Coordinates:
    """One outcome's rows of a position, which begin at ``start``.

    Attributes
    ----------
    shared, blocks, sds : slice
    unit, centre, scale : (standard deviations, 1)
        A standard deviation is ``unit * sinh(centre + scale * coordinate)``.
    """

    def __init__(self, model: BlockModel, block_effects: bool, start: int) -> None:
        self.normal = normal = Approximation(model, block_effects)
        self.likelihood = Likelihood(model, normal)
        stages = [*normal.groupings, normal.blocks] if block_effects else normal.groupings
        blocks = model.block_count if block_effects else 0
        edges = np.cumsum([start, len(normal.score), blocks, len(stages)])
        self.shared, self.blocks, self.sds = map(slice, edges[:-1], edges[1:])
        self.unit, self.centre, self.scale = np.zeros((3, len(stages), 1))
        for row, (stage, sd) in enumerate(zip(stages, normal.sds, strict=False)):
            # The precision of each effect's estimate, the effect's own variance included.
            precision = stage.information / (1 + sd**2 * stage.information)
            typical_information = (precision * stage.information).sum() / max(
                precision.sum(), 1e-300
            )
            unit = 1 / np.sqrt(1 + typical_information)
            self.unit[row] = unit
            self.centre[row] = np.arcsinh(sd / unit)
            # Fisher's information on t, with a share for the prior.
            self.scale[row] = (1 + 2 * (sd**2 + unit**2) * sd**2 * (precision**2).sum()) ** -0.5

    @property
    def block_reliability(self) -> Array:
        """The share of each block effect's variance that the data explain."""
        ratio = self.normal.sds[-1] ** 2 * self.normal.blocks.information
        return ratio / (1 + ratio)


class _Outcome:
    """One outcome's unknowns at a position. The block effects are given to it afterwards."""

    def __init__(self, coordinates: _Coordinates, position: Array) -> None:
        self.coordinates = coordinates
        self.normal = normal = coordinates.normal
        self.z = position[coordinates.shared]
        self.block_z = position[coordinates.blocks]
        self.t = coordinates.centre + coordinates.scale * position[coordinates.sds]
        self.sds = coordinates.unit * np.sinh(self.t)
        self.shared = np.empty_like(self.z)
        self.groupings = []
        for stage, sd in zip(normal.groupings, self.sds, strict=False):
            score = stage.score - stage.coupling @ self.shared[: stage.columns.start]
            self.groupings.append(Independent(sd, stage.information, score, self.z[stage.columns]))
            self.shared[stage.columns] = stage.axes @ self.groupings[-1].effects

        self.widening = np.ones((1, 1))
        if normal.block_effects:
            # Beta is less certain where sigma is larger.
            self.growth = (1 - normal.retained) / normal.sds[-1] ** 2
            self.widening = np.sqrt(normal.retained + self.growth * self.sds[-1] ** 2)
        stage = normal.coefficients
        centre = stage.score - stage.coupling @ self.shared[: stage.columns.start]
        self.shared[stage.columns] = stage.axes @ (centre + self.widening * self.z[stage.columns])

    def block_score(self) -> Array:
        """The approximate score of the block effects, given the shared unknowns."""
        return self.normal.blocks.score - self.normal.blocks.coupling @ self.shared

    def take_effects(self, effects: Array) -> Array:
        """Take the block effects, and return the gradient of the log likelihood in them."""
        self.effects = effects
        self.evaluation = self.coordinates.likelihood.at(self.shared, effects)
        return self.evaluation.block_gradient

    def log_density(self) -> Array:
        """The log likelihood, and the priors and Jacobians of all but the block effects."""
        beta = self.shared[self.normal.beta_columns]
        total = self.coordinates.likelihood.log_likelihood(self.evaluation)
        total += np.log(self.widening).sum(axis=0)
        total -= (self.normal.beta_prior @ beta * beta).sum(axis=0) / 2
        total += (np.log(np.cosh(self.t)) - np.log1p(self.sds**2)).sum(axis=0)
        return total + sum(grouping.log_density() for grouping in self.groupings)

    def backward(self, gradient: Array, blocks: Gradients | None) -> None:
        """Fill this outcome's rows of ``gradient``, going through the stages from last to first."""
        coordinates = self.coordinates
        normal = self.normal
        d_z = gradient[coordinates.shared]
        d_sds = -2 * self.sds / (1 + self.sds**2)
        d_shared = self.evaluation.shared_gradient
        if blocks:
            d_shared -= normal.blocks.coupling.T @ blocks.score
            gradient[coordinates.blocks] = blocks.z

        stage = normal.coefficients
        beta = stage.columns
        d_centre = stage.axes.T @ (d_shared[beta] - normal.beta_prior @ self.shared[beta])
        d_z[beta] = self.widening * d_centre
        d_shared[: beta.start] -= stage.coupling.T @ d_centre
        if blocks:
            via_widening = (d_z[beta] * self.z[beta] + 1) / self.widening**2
            d_sds[-1] += blocks.sd + self.sds[-1] * (self.growth[:, 0] @ via_widening)

        for row, stage in reversed(list(enumerate(normal.groupings))):
            levels = self.groupings[row].backward(stage.axes.T @ d_shared[stage.columns])
            d_z[stage.columns] = levels.z
            d_sds[row] += levels.sd
            d_shared[: stage.columns.start] -= stage.coupling.T @ levels.score
        d_t = d_sds * coordinates.unit * np.cosh(self.t) + np.tanh(self.t)
        gradient[coordinates.sds] = coordinates.scale * d_t

    def values(self) -> Array:
        """Beta, any sigma, the groupings' deviations, their effects, then any block effects."""
        normal = self.normal
        stage_of_grouping = np.argsort(normal.order)
        sds = np.abs(self.sds)
        beta = normal.to_beta @ self.shared[normal.beta_columns]
        sigma = sds[len(normal.order) :]
        level_effects = [self.shared[normal.level_columns[row]] for row in stage_of_grouping]
        return np.concatenate([beta, sigma, sds[stage_of_grouping], *level_effects, self.effects])


class Posterior:
    """That of one outcome, or of two whose block effects have a correlation with a uniform prior.

    Calling it with a position of shape (``size``, C) gives the ``Point`` there.
    """

    def __init__(self, models: list[BlockModel], block_effects: bool) -> None:
        self.block_effects = block_effects
        self.paired = len(models) == 2
        self.outcomes: list[_Coordinates] = []
        self.size = 0
        for model in models:
            self.outcomes.append(_Coordinates(model, block_effects, self.size))
            self.size = self.outcomes[-1].sds.stop
        if self.paired:
            first, second = self.outcomes
            information = 2 + (first.block_reliability * second.block_reliability).sum()
            modes = [each.normal.block_modes / each.normal.sds[-1] for each in self.outcomes]
            # The correlation is tanh(angle), and the angle is centred on a moment estimate.
            self.angle_centre = np.arctanh(np.clip(modes[0] @ modes[1] / information, -0.9, 0.9))
            self.angle_scale = information**-0.5
            self.size += 1

    def __call__(self, position: Array) -> "Point":
        return Point(self, position)


class Point:
    """The unknowns at a position, and the ``gradient`` of the log posterior there."""

    def __init__(self, posterior: Posterior, position: Array) -> None:
        self.gradient = np.empty_like(position)
        self.outcomes = [_Outcome(coordinates, position) for coordinates in posterior.outcomes]
        self.blocks: Independent | Paired | None = None
        first = self.outcomes[0]
        if posterior.paired:
            self._pair(posterior, position)
        elif posterior.block_effects:
            information = first.normal.blocks.information
            self.blocks = Independent(
                first.sds[-1], information, first.block_score(), first.block_z
            )
            d_effects = first.take_effects(self.blocks.effects)
            first.backward(self.gradient, self.blocks.backward(d_effects))
        else:
            first.take_effects(position[:0])
            first.backward(self.gradient, None)

    def _pair(self, posterior: Posterior, position: Array) -> None:
        outcomes = self.outcomes
        self.blocks = Paired(
            [outcome.sds[-1] for outcome in outcomes],
            posterior.angle_centre + posterior.angle_scale * position[-1],
            [outcome.normal.blocks.information for outcome in outcomes],
            [outcome.block_score() for outcome in outcomes],
            [outcome.block_z for outcome in outcomes],
        )
        pairs = zip(outcomes, self.blocks.effects, strict=True)
        d_effects = [outcome.take_effects(effects) for outcome, effects in pairs]
        gradients, d_angle = self.blocks.backward(d_effects)
        for outcome, of_blocks in zip(outcomes, gradients, strict=True):
            outcome.backward(self.gradient, of_blocks)
        self.gradient[-1] = posterior.angle_scale * d_angle

    def log_density(self) -> Array:
        """The log posterior of each chain's position, up to a constant."""
        parts = [outcome.log_density() for outcome in self.outcomes]
        if self.blocks:
            parts.append(self.blocks.log_density())
        return np.sum(parts, axis=0)

    def values(self) -> Array:
        """Each outcome's values in turn, then any correlation."""
        parts = [outcome.values() for outcome in self.outcomes]
        if isinstance(self.blocks, Paired):
            first, second = (outcome.sds[-1:] for outcome in self.outcomes)
            parts.append(np.sign(first * second) * self.blocks.rho)
        return np.concatenate(parts)
