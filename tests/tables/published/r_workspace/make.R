# Writes input.RData: a tibble with a factor and missing values, its covariance, and a number.
areas <- data.frame(
  id = c("01001", "Côte", "c"), y = c(1.5, NA, 3.5), n = c(10L, 20L, NA),
  kind = factor(c("2", "1", "2")), when = as.Date("2021-01-01") + 0:2
)
areas$scaled <- scale(1:3)
class(areas) <- c("tbl_df", "tbl", "data.frame")
v <- matrix(c(2, 1, 1, 3), 2, dimnames = list(c("01001", "c"), c("01001", "c")))
seed <- 1
save(areas, v, seed, file = "input.RData", compress = "xz")
