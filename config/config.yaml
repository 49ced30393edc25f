# A config is code: its formulas are evaluated as Python. Run only configs that you trust.

# The default target: five papers, and a study of ours. Use [] to run only your own data.
papers: [cressie1989, datta1992, isaki2000, you_dick, keller, ours1980]

# Each seed is a year from its paper; none was chosen for its result.
# `surrogates` counts the synthetic data sets under our default assumptions. Each other setting of
# the assumptions gets a quarter as many, and at least two.
cressie1989:
  seed: 1989 # for the rounding errors that set the tolerances

datta1992:
  seed: 1992
  surrogates: 40

isaki2000:
  seed: 2000
  replicates: 10000 # of the Monte Carlo study, for each error distribution
  r: 14 # samples in each replicate
  shards: 2 # jobs; the result does not depend on this
  covariance_df: 520 # not printed; calibrated on one entry of Table 3
  surrogates: 12

you_dick:
  seed: 2001
  prior_rate: 0.0001 # the paper says only "very small"
  chains: 10
  iterations: 2000 # half are dropped
  surrogates: 60

keller:
  seed: 2000
  surrogates: 10 # of each domain

ours1980:
  seed: 1980
  draws: 20000 # behind the chances of gaining and losing seats

# For the target `validation`.
validation:
  seed: 1990
  surveys: 40 # drawn in each scenario
  model_draws: 400 # data sets drawn from each method's own model
  shards: 2 # jobs for each scenario and model

# Your own data: see config/README.md.
analyses: {}
rates: {}
surveys: {}
