# Print the seconds and the first estimate of one REML fit: metafor.R TABLE COVARIANCE
suppressMessages(library(metafor))
paths <- commandArgs(TRUE)
table <- read.csv(paths[1])
V <- unname(as.matrix(read.csv(paths[2], header = FALSE)))
X <- as.matrix(table[grep("^x", names(table))])
area <- seq_len(nrow(table))
time <- system.time({
  fit <- rma.mv(table$y, V, mods = X, random = ~ 1 | area)
  first <- fitted(fit)[1] + ranef(fit)[[1]]$intrcpt[1]
})
cat(time[["elapsed"]], first, "\n")
