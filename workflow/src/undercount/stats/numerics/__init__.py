"""Numerical tools that know no model: matrices, least squares, quadrature and Markov chains."""
