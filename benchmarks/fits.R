# survreg for benchmarks/fits.py. Prints the Weibull fit of the rows in the CSV file that is named. Then, for each
# number read from standard input, fits that many times and prints the seconds taken.
library(survival)

rows <- read.csv(commandArgs(trailingOnly = TRUE)[1])
rows$failed <- is.finite(rows$upper)
if (all(rows$lower == rows$upper | !rows$failed)) {
  formula <- Surv(lower, failed) ~ 1
} else {
  rows$lower[rows$lower == 0] <- NA
  rows$upper[!rows$failed] <- NA
  formula <- Surv(lower, upper, type = "interval2") ~ 1
}
if (length(unique(rows$term)) > 1) formula <- update(formula, . ~ term)
fit <- if (all(rows$count == 1)) {
  function() survreg(formula, rows, dist = "weibull")
} else {
  function() survreg(formula, rows, weights = count, dist = "weibull")
}

say <- function(...) {
  cat(sprintf("%.17g", c(...)), "\n")
  flush(stdout())
}
answer <- fit()
say(answer$loglik[2], 1 / answer$scale, coef(answer)[-1])

input <- file("stdin", "r")
while (length(calls <- readLines(input, 1))) {
  start <- Sys.time()
  for (call in seq_len(as.integer(calls))) fit()
  say(as.numeric(Sys.time() - start, units = "secs"))
}
