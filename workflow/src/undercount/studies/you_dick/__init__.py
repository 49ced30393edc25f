"""You and Dick: hierarchical Bayes, on a surrogate of the 2001 Canadian domains."""
