"""Normal effects as a function of coordinates z whose posterior is nearly standard normal.

Take k effects with the prior N(0, sd^2), of which the data give the ``score`` s and the
``information`` I, each of shape (k, 1) or (k, C). If the likelihood were normal, then::

    effect = sd * (sd s / P + z / sqrt(P)),    P = 1 + sd^2 I

would make z exactly standard normal. So neither a small sd nor a large sample makes a funnel.

Each ``backward`` applies the chain rule. It takes the gradient of the rest of the log posterior
in the effects, adds that of ``log_density``, and returns the gradients in the arguments. The
gradient in x is named ``d_x``.
"""

from typing import NamedTuple

import numpy as np

from undercount.stats.numerics.matrices import Array


class Gradients(NamedTuple):
    """The gradients in a standard deviation, (C,), and in the score and z, (k, C)."""

    sd: Array
    score: Array
    z: Array


def _total(terms: Array) -> Array:
    """The sum of each column. With few columns, this is several times faster than ``sum``."""
    return np.ones(len(terms)) @ terms


class _Standard:
    """Effects whose prior is N(0, 1): ``value = score / precision + z / sqrt(precision)``."""

    def __init__(self, precision: Array, score: Array, z: Array) -> None:
        self.variance = 1 / precision
        self.width = np.sqrt(self.variance)
        self.deviation = self.width * z
        self.value = score * self.variance + self.deviation

    def log_density(self) -> Array:
        """The log of the prior and the Jacobian."""
        return _total(np.log(self.width) - self.value**2 / 2)

    def backward(self, d_value: Array) -> tuple[Array, Array, Array]:
        """The gradients in the precision, the score and z."""
        d_value = d_value - self.value
        d_score = d_value * self.variance
        d_precision = d_score * (self.deviation / 2 - self.value) - self.variance / 2
        return d_precision, d_score, d_value * self.width


class Independent:
    """Effects that are N(0, sd^2). The sign of ``sd`` does not matter."""

    def __init__(self, sd: Array, information: Array, score: Array, z: Array) -> None:
        self.sd = sd
        self.information = information
        self.score = score
        self.standard = _Standard(1 + information @ sd[None] ** 2, sd * score, z)
        self.effects = sd * self.standard.value

    def log_density(self) -> Array:
        return self.standard.log_density()

    def backward(self, d_effects: Array) -> Gradients:
        d_precision, d_scaled_score, d_z = self.standard.backward(self.sd * d_effects)
        d_sd = _total(d_effects * self.standard.value + d_scaled_score * self.score)
        d_sd += 2 * self.sd * (self.information[:, 0] @ d_precision)
        return Gradients(d_sd, self.sd * d_scaled_score, d_z)


class Paired:
    """Two effects a block, with the standard deviations ``sds`` and the correlation tanh(angle).

    They are ``l11 * a`` and ``l21 * a + l22 * b``, where the l are the Cholesky factor of their
    covariance and a and b have standard normal priors. a is whitened with b integrated out, and
    b given a. Every list has one entry for each of the two outcomes.
    """

    def __init__(
        self,
        sds: list[Array],
        angle: Array,
        information: list[Array],
        score: list[Array],
        z: list[Array],
    ) -> None:
        self.information = information
        self.score = score
        self.rho = np.tanh(angle)
        # This is sqrt(1 - rho^2).
        self.complement = 1 / np.cosh(angle)
        self.l11 = sds[0]
        self.l21 = sds[1] * self.rho
        self.l22 = sds[1] * self.complement
        self.b_precision = 1 + self.l22**2 * information[1]
        self.a = _Standard(
            1 + self.l11**2 * information[0] + self.l21**2 * information[1] / self.b_precision,
            self.l11 * score[0] + self.l21 * score[1] / self.b_precision,
            z[0],
        )
        self.score_given_a = score[1] - information[1] * self.l21 * self.a.value
        self.b = _Standard(self.b_precision, self.l22 * self.score_given_a, z[1])
        self.effects = [self.l11 * self.a.value, self.l21 * self.a.value + self.l22 * self.b.value]

    def log_density(self) -> Array:
        """This includes the uniform prior of rho, as a density of the angle."""
        return self.a.log_density() + self.b.log_density() + 2 * np.log(self.complement)

    def backward(self, d_effects: list[Array]) -> tuple[list[Gradients], Array]:
        """The gradients in each outcome's arguments, and in the angle."""
        information = self.information
        score = self.score
        d_b_precision, d_b_score, d_b_z = self.b.backward(self.l22 * d_effects[1])
        # The gradient in the product l21 * a.
        d_common = d_effects[1] - self.l22 * information[1] * d_b_score
        d_a = self.l11 * d_effects[0] + self.l21 * d_common
        d_a_precision, d_a_score, d_a_z = self.a.backward(d_a)
        via_precision = self.l21 * information[1] * d_a_precision / self.b_precision
        via_score = score[1] * d_a_score / self.b_precision
        d_b_precision -= self.l21 * (via_precision + via_score) / self.b_precision

        d_l11 = _total(
            d_effects[0] * self.a.value
            + d_a_score * score[0]
            + 2 * self.l11 * information[0] * d_a_precision
        )
        d_l21 = _total(d_common * self.a.value + via_score + 2 * via_precision)
        d_l22 = _total(
            d_effects[1] * self.b.value
            + d_b_score * self.score_given_a
            + 2 * self.l22 * information[1] * d_b_precision
        )
        first = Gradients(d_l11, self.l11 * d_a_score, d_a_z)
        second = Gradients(
            sd=d_l21 * self.rho + d_l22 * self.complement,
            score=self.l22 * d_b_score + self.l21 * d_a_score / self.b_precision,
            z=d_b_z,
        )
        d_angle = self.l22 * (d_l21 * self.complement - d_l22 * self.rho) - 2 * self.rho
        return [first, second], d_angle
