# Writes mgcv_fits.csv, the figures that test_peers.py expects, from Fisheries and Oceans Canada's
# Pacific cod hauls. Usage: Rscript mgcv_fits.R sdmtmb_pcod.csv > mgcv_fits.csv
suppressPackageStartupMessages({library(mgcv); library(splines)})
hauls <- read.csv(commandArgs(trailingOnly = TRUE)[1])
hauls$year <- factor(hauls$year)
hauls$band <- factor(floor(hauls$Y / 20))
hauls$north <- factor(hauls$Y > 5720)
cases <- list(
  c("lognormal", 'density ~ year + s(depth, bs="cr") + te(X, Y)'),
  c("lognormal", "density ~ year + bs(depth, df=5) + ns(X, 3) + poly(Y, 2) + scale(lat):north"),
  c("lognormal", 'density ~ year + north + s(depth, bs="cr", k=6, by=north) + s(band, bs="re")'),
  c("lognormal", 'density ~ year + s(X, bs="cc", k=8) + s(Y, bs="cr", by=depth_scaled)'),
  c("tweedie", 'density ~ year + s(depth, bs="cr") + te(X, Y)'),
  c("tweedie", "density ~ year + poly(log(depth), 2) + offset(log(depth))"),
  c("negative-binomial", 'round(density) ~ year + s(depth, bs="cr")'),
  c("lognormal", 'density ~ year + s(depth, bs="tp")'),
  c("lognormal", 'density ~ year + s(depth, bs="ps", k=7) + s(X, bs="bs")'),
  c("lognormal", 'density ~ year + s(X, Y)'),
  c("lognormal", 'density ~ year + s(X, Y, depth, k=25)'),
  c("lognormal", 'density ~ year + s(X, Y, bs="gp", k=20) + s(depth, bs="gp")'),
  c("lognormal", 'density ~ year + north + s(X, depth, k=12, by=north)'),
  c("lognormal", 'density ~ year + te(X, depth, bs=c("tp", "ps"), k=c(4, 6))'),
  c("lognormal", 'density ~ year + ti(X) + ti(depth) + ti(X, depth)'),
  c("lognormal", 'density ~ year + s(north, depth_scaled, bs="re") + s(X, bs="re")'),
  c("lognormal", 'density ~ year + s(band, bs="re") + s(band, depth_scaled, bs="re")'),
  c("lognormal", 'density ~ year + poly(X, 2):depth + poly(depth, 2, raw=TRUE):Y'),
  c("lognormal", 'density ~ year + depth %in% (north + X) + (X + Y + lat)^2 - X:lat')
)
rows <- lapply(cases, function(case) {
  logged <- case[1] == "lognormal"
  records <- if (logged) subset(hauls, density > 0) else hauls
  formula <- as.formula(if (logged) sub("density", "log(density)", case[2]) else case[2])
  family <- switch(case[1], lognormal = gaussian(), tweedie = tw(), nb())
  fit <- gam(formula, family, records, method = "REML")
  last <- "year2017"
  data.frame(
    family = case[1], formula = case[2], edf = sum(fit$edf),
    parameter = if (logged) fit$sig2 else fit$family$getTheta(TRUE),
    deviance_explained = summary(fit)$dev.expl,
    log_likelihood = as.numeric(logLik(fit)) - if (logged) sum(log(records$density)) else 0,
    last_year = coef(fit)[[last]], last_year_se = sqrt(vcov(fit)[last, last])
  )
})
write.csv(format(do.call(rbind, rows), digits = 7, justify = "none", trim = TRUE), row.names = FALSE)
