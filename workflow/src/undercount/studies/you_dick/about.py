"""How the report introduces the study."""

TITLE = "You and Dick"
SUBJECT = "Estimated variances, Canada in 2001"
FULL_TITLE = "Hierarchical Bayes small area inference to the 2001 census undercoverage estimation"
QUESTION = (
    "How can the share of people whom the 2001 Canadian census missed be estimated by province, "
    "age and sex, when even the sampling variances come from small samples? The paper gives those "
    "variances a model of their own. It then benchmarks the estimates, which means moving them to "
    "agree with reliable totals."
)
WHAT_WE_DID = (
    "The paper prints one table of coefficients and no data. We made synthetic data sets that give "
    "those coefficients, and smoothed and benchmarked each. We then compared their standard "
    "deviations with the printed ones, and tested what the paper says of its figures."
)
