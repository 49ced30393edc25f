"""Datta et al. (1992): correlated adjustment factors, on a surrogate of the 1988 rehearsal."""
