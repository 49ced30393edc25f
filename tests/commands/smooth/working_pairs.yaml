# The pairs of awkward.CHOICES that must work: each choice, with those of the later ones that it
# joins. Every other pair must be refused. Where both set one option, the later choice holds.
plain: [ml, moment, adjusted, paper mse, naive mse, bootstrap, constrained, variance groups, size,
  covariance, covariance df, phi, smoothed variances, pooled variances, moderated variances,
  exact zeros, log, logit, selection, benchmark, ratio, contrasts, hb, inverse gamma, sample size,
  paper engine, t, log link, logit link, population, per-area, groups, neighbours, time]
ml: [moment, adjusted, paper mse, naive mse, bootstrap, constrained, variance groups, size,
  covariance, covariance df, phi, smoothed variances, pooled variances, moderated variances,
  exact zeros, log, logit, selection, benchmark, ratio, contrasts, per-area, groups, neighbours,
  time]
moment: [adjusted, paper mse, naive mse, bootstrap, constrained, variance groups, size, covariance,
  covariance df, phi, smoothed variances, pooled variances, moderated variances, exact zeros, log,
  logit, selection, benchmark, ratio, contrasts, per-area]
adjusted: [paper mse, naive mse, bootstrap, constrained, variance groups, size, covariance,
  covariance df, phi, smoothed variances, pooled variances, moderated variances, exact zeros, log,
  logit, selection, benchmark, ratio, contrasts, per-area]
paper mse: [naive mse, bootstrap, constrained, size, covariance, covariance df, phi,
  smoothed variances, pooled variances, moderated variances, exact zeros, log, logit, selection,
  benchmark, ratio, contrasts, per-area]
naive mse: [bootstrap, constrained, variance groups, size, covariance, covariance df, phi,
  smoothed variances, pooled variances, moderated variances, exact zeros, log, logit, selection,
  benchmark, ratio, contrasts, per-area, groups, neighbours, time]
bootstrap: [size, covariance, smoothed variances, pooled variances, moderated variances,
  exact zeros, log, logit, selection, contrasts, per-area]
constrained: [variance groups, size, smoothed variances, pooled variances, moderated variances,
  exact zeros, log, logit, selection, benchmark, ratio, contrasts, per-area]
variance groups: [size, covariance, covariance df, phi, smoothed variances, pooled variances,
  moderated variances, exact zeros, log, logit, selection, benchmark, ratio, contrasts, per-area]
size: [covariance, covariance df, phi, smoothed variances, pooled variances, moderated variances,
  exact zeros, log, logit, selection, benchmark, ratio, contrasts, hb, inverse gamma, sample size,
  paper engine, t, log link, logit link, population, per-area, groups, neighbours, time]
covariance: [covariance df, phi, smoothed variances, exact zeros, log, logit, selection, benchmark,
  ratio, contrasts, hb, inverse gamma, t, per-area, groups, neighbours, time]
covariance df: [phi, smoothed variances, exact zeros, log, logit, selection, benchmark, ratio,
  contrasts, hb, inverse gamma, t, per-area]
phi: [smoothed variances, exact zeros, log, logit, selection, benchmark, ratio, contrasts, per-area]
smoothed variances: [exact zeros, log, logit, selection, benchmark, ratio, contrasts, hb,
  inverse gamma, paper engine, t, log link, logit link, per-area, groups, neighbours, time]
pooled variances: [exact zeros, log, logit, selection, benchmark, ratio, contrasts, hb,
  inverse gamma, paper engine, t, log link, logit link, per-area, groups, neighbours, time]
moderated variances: [log, logit, selection, benchmark, ratio, contrasts, hb, inverse gamma,
  paper engine, t, log link, logit link, population, per-area, groups, neighbours, time]
exact zeros: [log, logit, selection, benchmark, ratio, contrasts, hb, inverse gamma, paper engine,
  t, per-area]
log: [logit, selection, ratio, contrasts, hb, inverse gamma, sample size, paper engine, t, per-area,
  groups, neighbours, time]
logit: [selection, contrasts, hb, inverse gamma, sample size, paper engine, t, per-area, groups,
  neighbours, time]
selection: [benchmark, ratio, contrasts, hb, inverse gamma, sample size, paper engine, t, per-area]
benchmark: [ratio, contrasts, hb, inverse gamma, sample size, paper engine, t, log link, logit link,
  population, per-area, groups, neighbours, time]
ratio: [contrasts, hb, inverse gamma, sample size, paper engine, t, log link, logit link, per-area,
  groups, neighbours, time]
contrasts: [hb, inverse gamma, sample size, paper engine, t, log link, logit link, population,
  per-area, groups, neighbours, time]
hb: [inverse gamma, sample size, paper engine, t, log link, logit link, population, per-area,
  groups]
inverse gamma: [sample size, paper engine, t, log link, logit link, population, per-area, groups]
sample size: [paper engine, t, log link, logit link, population, per-area]
paper engine: [per-area]
t: [log link, logit link, population, per-area]
log link: [logit link, population, per-area]
logit link: [population, per-area]
population: [per-area]
per-area: [groups, neighbours, time]
groups: [neighbours, time]
neighbours: [time]
time: []
