"""Markov chains for the area-level models that cannot be integrated numerically."""
