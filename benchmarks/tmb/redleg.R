# Fit each case in the folder. Writes a row a case: seconds to tape and fit, the objective, log K.
suppressMessages(library(TMB))
setwd(commandArgs(trailingOnly = TRUE)[1])
invisible(compile("redleg.cpp", flags = "-O2 -g0", silent = TRUE))
dyn.load(dynlib("redleg"))
read <- function(name) unname(as.matrix(read.table(paste0(name, ".txt"))))
stock <- read("stock")
starts <- read("start")
data <- list(
  available = read("available"), weight = stock[1, ], spawning_weight = stock[2, ],
  cycle = stock[3, ], constants = stock[4, ]
)
taken <- read("taken")
rate <- read("rate")
fit <- function(i) {
  data$taken <- matrix(taken[i, ], ncol = 4, byrow = TRUE)
  data$rate <- matrix(rate[i, ], ncol = 4, byrow = TRUE)
  began <- Sys.time()
  start <- list(log_k = starts[i, 1], residual = starts[i, -1])
  model <- MakeADFun(data, start, DLL = "redleg", silent = TRUE)
  found <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 1000, eval.max = 2000))
  c(as.numeric(Sys.time() - began, units = "secs"), found$objective, found$par[1])
}
invisible(fit(1))
write.table(t(sapply(seq_len(nrow(starts)), fit)), "found.txt", row.names = FALSE, col.names = FALSE)
