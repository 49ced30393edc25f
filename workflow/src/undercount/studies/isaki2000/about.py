"""How the report introduces the study."""

TITLE = "Isaki, Tsay and Fuller (2000)"
SUBJECT = "An estimated covariance, and the 1990 census"
FULL_TITLE = "Estimation of census adjustment factors"
QUESTION = (
    "Smoothing needs the covariance of the sampling errors, which is itself estimated from the "
    "survey. What does it cost to treat that estimate as exact, and is it better to use only its "
    "diagonal, the variances? The paper answers with a simulation, and then smooths 336 adjustment "
    "factors of the 1990 US census."
)
WHAT_WE_DID = (
    "The simulation, or Monte Carlo study, is described in full, so we reran it with our own "
    "random numbers. Of the census application only the averages of 48 groups are printed. We "
    "smoothed those real averages, and ran the full method on synthetic sets of 336 factors that "
    "have the same averages."
)
