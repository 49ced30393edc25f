# Smyth's prior degrees of freedom for the example data, by limma. From the project's root:
#   Rscript tests/peers/make_moderation.R
# Debian package: r-bioc-limma
fit <- function(name, se, n) {
  usable <- !is.na(se) & se > 0 & n > 1
  prior <- limma::squeezeVar((n * se^2)[usable], n[usable] - 1)
  data.frame(name, prior_df = signif(prior$df.prior, 10))
}
schools <- read.csv("data/examples/synthetic_schools.csv")
# These sample sizes are made up. The variances of the real tables differ by more than chance.
states <- read.csv("data/examples/states_1980.csv")
groups <- read.csv("data/examples/groups_1990.csv")
fits <- rbind(fit("schools", schools$score_se, schools$n),
              fit("states", states$se_pct, 5 + seq_len(nrow(states)) %% 20),
              fit("groups", groups$direct_se_pct, 3 + groups$group %% 5))
write.csv(fits, "tests/peers/moderation.csv", row.names = FALSE, quote = FALSE)
