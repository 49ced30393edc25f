"""Markov chains for the area-level models that cannot be integrated numerically.

The symbols are the same throughout. There are C chains, m sampled areas of n in all, and p
coefficients. The true value of area i is theta_i, and ``eta_i = link(theta_i) = x_i'beta + w_i``.
Its effect w_i has the squared scale ``sigma2 * scale_i``. Arrays have one row a chain.
"""
