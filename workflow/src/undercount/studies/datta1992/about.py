"""How the report introduces the study."""

TITLE = "Datta et al. (1992)"
SUBJECT = "Correlated errors, Missouri in 1988"
FULL_TITLE = (
    "Hierarchical and empirical Bayes methods for adjustment of census undercount: the 1988 "
    "Missouri dress rehearsal data"
)
QUESTION = (
    "How should adjustment factors be smoothed when their sampling errors are correlated? An "
    "adjustment factor is a group's true population divided by its census count. The paper "
    "compares empirical Bayes, which uses one estimate of how much the groups really differ, with "
    "hierarchical Bayes, which averages over all plausible values."
)
WHAT_WE_DID = (
    "The paper prints its fitted model but not its data. We made many synthetic data sets that "
    "give the same fit, ran both methods on each, and checked the paper's conclusions. The "
    "sampling covariance is not printed either, so we assumed one and then tried others."
)
