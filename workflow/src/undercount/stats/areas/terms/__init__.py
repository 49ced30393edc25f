r"""The area-level model whose effects are a sum of terms: groups, neighbours and time.

There are n rows, each an area or an area in one period, and m of them have a direct estimate:

.. math::

    Y = \theta + e, \qquad \theta = X \beta + \sum_{k=0}^{T-1} Z_k u_k, \qquad
    u_k \sim N(0, \sigma_k^2 K_k), \qquad e \sim N(0, V).

Term 0 is each row's own effect. One likelihood, one predictor and one mean squared error serve
every sum of terms. These symbols are used throughout the package:

=========  ============  ======================================================================
Symbol     Shape         Meaning
=========  ============  ======================================================================
Y          (m,)          the direct estimates
V          (m, m)        their sampling covariance, which is known and usually diagonal
X, beta    (n, p), (p,)  the covariates and their coefficients
Z_k        (n, q_k)      gives each row the effect of its level of term k, times a loading
K_k        (q_k, q_k)    the identity, or a function of a correlation rho; its inverse is Q_k
G          (n, n)        the covariance of the effects, the sum of sigma_k^2 Z_k K_k Z_k'
Sigma      (m, m)        the covariance of Y, which is G + V among the rows of Y
P          (m, m)        inv(Sigma) - inv(Sigma) X inv(X' inv(Sigma) X) X' inv(Sigma)
delta      (d,)          the parameters: the T variances, and then each rho
G_j        (n, n)        the derivative of G in parameter j
=========  ============  ======================================================================

In the code every vector has n entries, and inv(Sigma) and P are zero in the rows that have no
direct estimate.

References
----------
Rao, J. N. K. and Molina, I. (2015). Small Area Estimation, 2nd edition. Wiley. Chapter 5 has the
general linear mixed model, and Chapter 8 the models over time and space.
"""
