# Print the seconds of warm-up and sampling, and save the draws: jags.R MODEL TABLE DRAWS [MODULE]
suppressMessages(library(rjags))
arguments <- commandArgs(TRUE)
table <- read.csv(arguments[2])
if (!is.na(arguments[4])) load.module(arguments[4], quiet = TRUE)
X <- as.matrix(table[grep("^x", names(table))])
if (arguments[1] == "areas") {
  data <- list(y = table$y, s2 = table$v, d = table$df, X = X)
  code <- "model {
    for (i in 1:length(y)) {
      y[i] ~ dnorm(theta[i], precision[i])
      s2[i] ~ dgamma(d[i] / 2, d[i] * precision[i] / 2)
      precision[i] ~ dgamma(0.0001, 0.0001)
      theta[i] ~ dnorm(inprod(X[i, ], beta), tau)
    }
    for (j in 1:length(X[1, ])) { beta[j] ~ dnorm(0, 1e-8) }
    tau ~ dgamma(0.0001, 0.0001)
    spread <- 1 / tau
  }"
} else {
  data <- list(y = table$y, n = table$n, block = table$block + 1, X = X)
  code <- "model {
    for (i in 1:length(y)) {
      logit(p[i]) <- inprod(X[i, ], beta) + effect[block[i]]
      y[i] ~ dbin(p[i], n[i])
    }
    for (b in 1:max(block)) { effect[b] ~ dnorm(0, pow(spread, -2)) }
    for (j in 1:length(X[1, ])) { beta[j] ~ dnorm(0, 1e-8) }
    spread ~ dt(0, 1, 1) T(0, )
  }"
}
seeds <- lapply(1:4, function(s) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = s))
model <- jags.model(textConnection(code), data, seeds, n.chains = 4, n.adapt = 0, quiet = TRUE)
time <- system.time({
  adapt(model, 500, end.adaptation = TRUE, progress.bar = "none")
  draws <- coda.samples(model, c("beta", "spread"), 10000, progress.bar = "none")
})
write.csv(as.matrix(draws), arguments[3], row.names = FALSE)
cat(time[["elapsed"]], "\n")
