# The undercount of each kind of survey by R's survey package. From the project's root:
#   Rscript tests/peers/make_designs.R
# Debian package: r-cran-survey
suppressMessages(library(survey))
case <- function(folder, name) read.csv(sprintf("tests/commands/survey_cases/%s/%s.csv", folder, name))
jackknife <- function(records) {
  as.svrepdesign(svydesign(~cluster, weights = ~weight, data = records), type = "JK1", mse = TRUE)
}
both_samples <- function(folder) {
  e <- transform(case(folder, "e"), in_e = 1, in_p = 0, matched = 0)
  p <- transform(case(folder, "p"), in_e = 0, in_p = 1, correct = 0)
  if (!is.null(p$mover)) e$mover <- "none"
  records <- rbind(e, p[names(e)])
  records$matched[is.na(records$matched)] <- 0
  if (is.null(records$weight)) records$weight <- 1
  if (!is.null(records$count)) records <- records[rep(seq_len(nrow(records)), records$count), ]
  records
}
total <- function(w, d, values) tapply(w * values, d$poststratum, sum)
correct_rate <- function(w, d) total(w, d, d$in_e * d$correct) / total(w, d, d$in_e)
plain <- function(w, d) correct_rate(w, d) * total(w, d, d$in_p) / total(w, d, d$in_p * d$matched)

fits <- list()
keep <- function(name, folder, design, factors) {
  census <- case(folder, "census")
  outside <- if (is.null(census$out_of_scope)) 0 else census$out_of_scope
  undercount <- function(w, d) {
    by_cell <- factors(w, d)[census$poststratum]
    estimate <- sum((census$count - outside) * ifelse(is.na(by_cell), 0, by_cell) + outside)
    100 * (1 - sum(census$count) / estimate)
  }
  fit <- withReplicates(design, undercount)
  fits[[name]] <<- data.frame(name, value = signif(coef(fit), 11), se = signif(SE(fit), 11))
}

for (folder in c("count_column", "no_weight_column", "out_of_scope")) {
  keep(folder, folder, jackknife(both_samples(folder)), plain)
}
supplied <- function(folder, ...) {
  svrepdesign(data = both_samples(folder), weights = ~weight, repweights = "^rw", mse = TRUE, ...)
}
# The package's own bootstrap type divides by one less than the number of replicates.
keep("bootstrap_weights", "bootstrap_weights",
     supplied("bootstrap_weights", type = "other", scale = 1 / 40, rscales = 1), plain)
keep("negative_replicate_weight", "negative_replicate_weight",
     supplied("negative_replicate_weight", type = "successive-difference"), plain)

listed <- transform(case("match_list", "list"), in_e = in_census, in_p = in_survey, correct = 1, matched = in_census)
keep("match_list", "match_list", jackknife(listed), plain)
keep("times_counted", "times_counted", jackknife(case("times_counted", "p")),
     function(w, d) total(w, d, d$resident) / total(w, d, d$times_counted))

movers <- jackknife(both_samples("movers"))
for (procedure in c("a", "b", "c")) {
  keep(paste0("movers_", procedure), "movers", movers, function(w, d) {
    N <- function(kind) total(w, d, d$mover == paste0(kind, "-mover"))
    M <- function(kind) total(w, d, (d$mover == paste0(kind, "-mover")) * d$matched)
    correct_rate(w, d) / switch(procedure,
      a = (M("non") + M("out")) / (N("non") + N("out")),
      b = (M("non") + M("in")) / (N("non") + N("in")),
      c = (M("non") + N("in") * M("out") / N("out")) / (N("non") + N("in")))
  })
}
write.csv(do.call(rbind, fits), "tests/peers/designs.csv", row.names = FALSE, quote = FALSE)

# Raking, in which each cell of the census is a record whose weight is its adjusted count.
cells <- merge(case("known_margins", "census"), case("known_margins", "factors"))
known <- function(name) setNames(case("known_margins", paste0("by_", name)), c(name, "Freq"))
raked <- rake(svydesign(~1, weights = ~I(count * factor), data = cells), list(~area, ~sex),
              list(known("area"), known("sex")), control = list(maxit = 100, epsilon = 1e-13))
write.csv(cbind(cells[c("area", "poststratum")], raked = signif(weights(raked), 11)),
          "tests/peers/raking.csv", row.names = FALSE, quote = FALSE)
