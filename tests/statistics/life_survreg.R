# Simulates life tests and fits them with survreg, for test_life_against_r.py. From this folder:
#     Rscript life_survreg.R > life_survreg.json
library(survival)
set.seed(7)
k <- 8.617333262e-5
numbers <- function(x) paste0("[", paste(ifelse(is.finite(x), sprintf("%.12g", x), "null"), collapse = ", "), "]")

# Groups in `timed` have the hour of each failure; the others are seen only at the readpoints.
simulate <- function(celsius, volts, units, scale, beta, readpoints, timed) {
  rows <- NULL
  for (group in seq_along(celsius)) {
    factor <- exp(0.6 / k * (1 / (celsius[group] + 273.15) - 1 / 398.15)) * (volts[group] / 3.3)^-3
    life <- signif(rweibull(units, beta, scale * factor), 4)
    edges <- c(0, readpoints, Inf)
    slot <- findInterval(life, edges)
    exact <- group %in% timed & life < max(readpoints)
    lower <- ifelse(exact, life, edges[slot])
    upper <- ifelse(exact, life, edges[slot + 1])
    rows <- rbind(rows, data.frame(group, lower, upper, count = 1))
  }
  list(celsius = celsius, volts = volts, rows = aggregate(count ~ group + lower + upper, rows, sum))
}

describe <- function(data, model) {
  rows <- transform(data$rows, heat = 1 / k / (data$celsius[group] + 273.15), field = -log(data$volts[group]))
  rows$lower[rows$lower == 0] <- NA
  rows$upper[is.infinite(rows$upper)] <- NA
  terms <- c("1", if (sd(rows$heat) > 0) "heat", if (sd(rows$field) > 0) "field")
  formula <- reformulate(terms, quote(Surv(lower, upper, type = "interval2")))
  fit <- survreg(formula, rows, weights = count, dist = model, control = list(rel.tolerance = 1e-13, maxiter = 200))
  se <- sqrt(diag(vcov(fit)))
  z <- c(-1, 1) * qnorm(0.975)
  figures <- c(log_likelihood = fit$loglik[2], aic = AIC(fit), intercept = coef(fit)[[1]])
  if (model != "exponential") {
    shape <- if (model == "weibull") c(beta = 1 / fit$scale) else c(sigma = fit$scale)
    figures <- c(figures, shape, setNames(shape * exp(z * se[[length(se)]]), c("shape_low", "shape_high")))
  }
  if ("heat" %in% terms) {
    values <- c(coef(fit)[["heat"]] + c(0, z) * se[["heat"]], se[["heat"]])
    figures[paste0("activation_energy_", c("ev", "low", "high", "se"))] <- values
  }
  if ("field" %in% terms) figures[c("voltage_exponent", "voltage_exponent_se")] <- c(coef(fit)[["field"]], se[["field"]])
  use <- data.frame(heat = 1 / k / 328.15, field = -log(3))
  life <- predict(fit, use, type = "uquantile", p = c(0.01, 0.5), se.fit = TRUE)
  limits <- function(i, confidence) numbers(exp(life$fit[i] + c(0, -1, 1) * qnorm((1 + confidence) / 2) * life$se.fit[i]))
  sprintf(
    '    "%s": {\n      "figures": {%s},\n      "l1_95": %s,\n      "median_60": %s\n    }', model,
    paste(sprintf('"%s": %.12g', names(figures), figures), collapse = ", "), limits(1, 0.95), limits(2, 0.6)
  )
}

reads <- c(48, 168, 500, 1000)
sets <- list(
  exact = simulate(125, 3.3, 30, 1200, 2, reads, 1),
  readpoints = simulate(125, 3.3, 231, 9000, 0.7, reads, NULL),
  huge_scale = simulate(125, 3.3, 5000, 1e20, 0.15, reads, 1),
  sharp_wear_out = simulate(125, 3.3, 20, 900, 40, reads, 1),
  arrhenius = simulate(c(85, 125, 150, 175), rep(3.3, 4), 77, 6000, 1.5, reads, NULL),
  voltage = simulate(rep(125, 3), c(3.3, 4, 5), 40, 4000, 1.2, reads, 1),
  both_terms = simulate(c(125, 125, 150, 150, 150), c(3.3, 4.5, 3.3, 4.5, 4.5), 30, 5000, 0.9, reads, c(1, 3))
)
entries <- sapply(names(sets), function(name) {
  data <- sets[[name]]
  columns <- with(data$rows, list(
    temperatures_c = data$celsius, volts = data$volts, group = group - 1, lower = lower, upper = upper, count = count
  ))
  lines <- sprintf('    "%s": %s', names(columns), sapply(columns, numbers))
  fits <- sapply(c("weibull", "lognormal", "exponential"), describe, data = data)
  sprintf('  "%s": {\n%s\n  }', name, paste(c(lines, fits), collapse = ",\n"))
})
origin <- sprintf("Simulated data, fitted by survreg of R survival %s; see life_survreg.R", packageVersion("survival"))
cat(sprintf('{"origin": "%s", "sets": {\n%s\n}}\n', origin, paste(entries, collapse = ",\n")))
