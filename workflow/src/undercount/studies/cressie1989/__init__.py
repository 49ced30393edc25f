"""Cressie (1989): empirical Bayes estimates of the 1980 undercount, from his Table 1."""
