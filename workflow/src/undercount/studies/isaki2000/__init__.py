"""Isaki, Tsay and Fuller (2000): smoothing with an estimated covariance."""
