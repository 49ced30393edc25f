"""Keller's logistic model for counts in blocks, its samplers, and the rates of groups.

The symbols are the same throughout. There are R rows of counts in B blocks, p coefficients and
C chains. The samplers' arrays have one column a chain.
"""
