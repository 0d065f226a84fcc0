# Fit one model with mgcv's bam, and print its CPU seconds, coefficients, power and year effects.
# Usage: Rscript standardisation.R LOGBOOK FORMULA
suppressPackageStartupMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
formula <- as.formula(arguments[2])
logbook <- read.csv(arguments[1], stringsAsFactors = TRUE)
logbook$year <- factor(logbook$year)
invisible(gc())
time <- system.time(fit <- bam(formula, tw(), logbook, discrete = TRUE, nthreads = 1))
years <- coef(fit)[paste0("year", levels(logbook$year)[-1])]
cat(sum(time[1:2]), length(coef(fit)), fit$family$getTheta(TRUE), 0, years, "\n")
