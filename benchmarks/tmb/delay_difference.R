# Fit each case in the folder. Writes a row a case: CPU seconds to tape and to fit, the objective,
# and the parameters.
suppressMessages(library(TMB))
setwd(commandArgs(trailingOnly = TRUE)[1])
invisible(compile("delay_difference.cpp", flags = "-O2 -g0", silent = TRUE))
dyn.load(dynlib("delay_difference"))
names <- c("effort", "observed", "used", "spawning", "deviations", "priors", "constants", "start")
tables <- sapply(names, function(name) unname(as.matrix(read.table(paste0(name, ".txt")))), simplify = FALSE)
fit <- function(i) {
  data <- lapply(tables, function(table) table[i, ])
  data$effort <- matrix(data$effort, nrow = length(data$observed), byrow = TRUE)
  data$deviations <- matrix(data$deviations, nrow = 2, byrow = TRUE)
  data$priors <- matrix(data$priors, nrow = 2, byrow = TRUE)
  began <- proc.time()
  model <- MakeADFun(data, list(p = data$start), DLL = "delay_difference", silent = TRUE)
  taped <- proc.time()
  found <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 2000, eval.max = 4000))
  c(sum((taped - began)[1:2]), sum((proc.time() - taped)[1:2]), found$objective, found$par)
}
invisible(fit(1))
found <- t(sapply(seq_len(nrow(tables$start)), fit))
write.table(found, "found.txt", row.names = FALSE, col.names = FALSE)
