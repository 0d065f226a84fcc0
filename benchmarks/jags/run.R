# Rscript run.R MODEL FOLDER CHAINS WARMUP DRAWS
# Reads catch.csv and index.csv (a row for each stock) from FOLDER and writes draws.csv there.
# Prints the CPU seconds spent warming up and sampling.
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[2]
chains <- as.integer(arguments[3])
warmup <- as.integer(arguments[4])
read <- function(name) unname(as.matrix(read.csv(file.path(folder, name), header = FALSE)))

catch <- read("catch.csv")
data <- list(catch = catch, log_index = log(read("index.csv")), years = ncol(catch))
if (nrow(catch) > 1) data$stocks <- nrow(catch)
starts <- lapply(seq_len(chains), function(chain) {
  log_K <- log((6 + chain) * apply(catch, 1, max))
  list(
    .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain, log_K = log_K,
    log_r = rep(log(0.4), nrow(catch)), log_qK = rowMeans(data$log_index, na.rm = TRUE),
    process = rep(10, nrow(catch)), observation = rep(10, nrow(catch)),
    x = drop(matrix(-0.2, nrow(catch), ncol(catch)))
  )
})

model <- jags.model(arguments[1], data, starts, n.chains = chains, n.adapt = 0, quiet = TRUE)
used <- system.time({
  adapt(model, warmup, end.adaptation = TRUE, progress.bar = "none")
  draws <- coda.samples(model, c("K", "r", "status"), as.integer(arguments[5]), progress.bar = "none")
})
write.csv(as.matrix(draws), file.path(folder, "draws.csv"), row.names = FALSE)
cat(used[["user.self"]] + used[["sys.self"]], "\n")
