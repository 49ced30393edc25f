# Fits of the example data by other packages. From the project's root:
#   Rscript tests/peers/make_fits.R
# Debian packages: r-cran-metafor r-cran-survey r-cran-rjags
suppressMessages({library(metafor); library(survey); library(rjags)})
example <- function(name) read.csv(sprintf("data/examples/%s.csv", name))
fits <- list()
keep <- function(fit, quantity, value, se = NA, mcse = NA) {
  fits[[length(fits) + 1]] <<- data.frame(
    fit, quantity, value = signif(c(value), 11), se = signif(c(se), 11), mcse = signif(c(mcse), 3))
}

states <- example("states_1980")
for (method in c("REML", "ML", "PM")) {
  fit <- rma(undercount_pct, se_pct^2, mods = ~black_pct, data = states, method = method,
             control = list(threshold = 1e-12, tol = 1e-12, maxiter = 1000))
  keep(method, "sigma2", fit$tau2)
  keep(method, "beta", fit$beta, fit$se)
  keep(method, "theta", blup(fit)$pred, blup(fit)$se)
}
keep_mv <- function(name, fit, sigma2) {
  effects <- ranef(fit)[[1]]
  keep(name, "sigma2", sigma2)
  keep(name, "beta", fit$beta, fit$se)
  # With groups, ranef has a row for each area in each group, and the others are zero.
  areas <- sub(".* \\| ", "", rownames(effects))
  keep(name, "theta", fitted(fit) + tapply(effects$intrcpt, as.integer(areas), sum))
}
tight <- list(rel.tol = 1e-10)
states$area <- seq_len(nrow(states))
scale <- diag(1e6 / states$census)
dimnames(scale) <- list(states$area, states$area)
fit <- rma.mv(undercount_pct, se_pct^2, mods = ~black_pct, random = ~ 1 | area, data = states,
              R = list(area = scale), Rscale = "none", control = tight)
keep_mv("size", fit, fit$sigma2 * 1e6)

census <- example("synthetic_census")
poststrata <- census[!duplicated(census$poststratum), ]
e <- example("synthetic_e_sample")
p <- example("synthetic_p_sample")
records <- rbind(data.frame(e[1:4], e = 1, status = e$correct),
                 data.frame(p[1:4], e = 0, status = p$matched))
records$poststratum <- factor(records$poststratum, poststrata$poststratum)
factors <- function(w, d) {
  total <- function(x) tapply(w * x, d$poststratum, sum)
  c(total(d$e * d$status) / total(d$e) / (total((1 - d$e) * d$status) / total(1 - d$e)))
}
for (type in c("JK1", "JKn")) {
  design <- svydesign(~cluster, strata = if (type == "JKn") ~stratum, weights = ~weight, data = records)
  jackknife <- withReplicates(as.svrepdesign(design, type = type, mse = TRUE), factors)
  V <- unname(vcov(jackknife))
  keep(type, "factor", coef(jackknife), sqrt(diag(V)))
  keep(type, "first_row", V[1, ])
  keep(type, "df", degf(design))
}

poststrata$y <- coef(jackknife)
poststrata$area <- seq_len(nrow(poststrata))
fit <- rma.mv(y, V, mods = ~young_man, random = ~ 1 | area, data = poststrata, control = tight)
keep_mv("full", fit, fit$sigma2)
fit <- rma.mv(y, 0.6 * diag(diag(V)) + 0.4 * V, mods = ~young_man, random = ~ tenure | area,
              struct = "DIAG", data = poststrata, control = tight)
keep_mv("phi_groups", fit, fit$tau2)

run_jags <- function(name, code, data, variables) {
  seeds <- lapply(1:4, function(s) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = s))
  model <- jags.model(textConnection(code), data, seeds, n.chains = 4, quiet = TRUE)
  update(model, 5000, progress.bar = "none")
  for (variable in variables) {
    draws <- coda.samples(model, variable, 100000, progress.bar = "none")
    table <- rbind(summary(draws)$statistics)
    keep(name, variable, table[, "Mean"], table[, "SD"], table[, "Time-series SE"])
  }
}
# The sample sizes are made up, and small enough to matter.
groups <- example("groups_1990")
run_jags("jags_areas", "model {
  for (i in 1:length(y)) {
    y[i] ~ dnorm(theta[i], precision[i])
    s2[i] ~ dgamma(d[i] / 2, d[i] * precision[i] / 2)
    precision[i] ~ dgamma(0.0001, 0.0001)
    theta[i] ~ dnorm(beta, tau)
  }
  beta ~ dnorm(0, 1e-10)
  tau ~ dgamma(0.0001, 0.0001)
  sigma2 <- 1 / tau
}", list(y = groups$direct_pct, s2 = groups$direct_se_pct^2, d = 2 + groups$group %% 5),
  c("theta", "beta", "sigma2"))

blocks <- example("synthetic_blocks")
run_jags("jags_blocks", "model {
  for (i in 1:length(y)) {
    y[i] ~ dbin(ilogit(beta[1] + beta[2] * renter[i] + effect[block[i]]), n[i])
  }
  for (b in 1:max(block)) { effect[b] ~ dnorm(0, pow(sigma, -2)) }
  for (j in 1:2) { beta[j] ~ dnorm(0, 1e-8) }
  sigma ~ dt(0, 1, 1) T(0, )
}", list(y = blocks$matched, n = blocks$rostered, renter = as.integer(blocks$tenure == "renter"),
         block = match(blocks$block, unique(blocks$block))), c("beta", "sigma", "effect"))

write.csv(do.call(rbind, fits), "tests/peers/fits.csv", row.names = FALSE, quote = FALSE, na = "")
