# Builds a Slick object from the files beside this script, and saves it as results.slick.
# Run `Rscript make_slick.R`, or source() it from its folder. Then: Slick::App(slick = slick)

if (!requireNamespace("Slick", quietly = TRUE)) {
  stop("Install the Slick package first: install.packages(\"Slick\")", call. = FALSE)
}
library(methods)
library(Slick)

script <- sub("^--file=", "", grep("^--file=.*make_slick", commandArgs(), value = TRUE))
folder <- if (length(script)) dirname(gsub("~+~", " ", script, fixed = TRUE)) else "."

# Every cell is text. An apostrophe that keeps a spreadsheet from running one is taken off.
read_labels <- function(name) {
  table <- read.csv(file.path(folder, paste0(name, ".csv")), colClasses = "character",
                    na.strings = character(), encoding = "UTF-8")
  table[] <- lapply(table, function(cells) sub("^'(\\s*[-=+@])", "\\1", cells))
  table
}
arrays <- read_labels("arrays")
indicators <- read_labels("indicators")
strategies <- read_labels("strategies")
models <- read_labels("operating_models")
years <- read_labels("years")
text <- read_labels("text")$text
time <- as.numeric(years$year)
projected <- years$projected == "1"

chart <- function(class, ..., steps = NULL) {
  own <- indicators[indicators$chart == class, ]
  shape <- as.integer(strsplit(arrays$dimensions[arrays$chart == class], " ")[[1]])
  values <- readBin(file.path(folder, paste0(class, ".bin")), "numeric", prod(shape),
                    size = 4, endian = "little")
  stopifnot(length(values) == prod(shape))
  values[is.nan(values)] <- NA
  values <- array(values, shape)
  if (!is.null(steps)) values <- values[, , , , steps, drop = FALSE]
  new(class, Code = own$label, Label = own$label, Description = own$description,
      Value = values, ...)
}
level <- function(class, column) as.numeric(indicators[indicators$chart == class, column])

# Slick's time series puts each strategy's label at a projected time of its own, and stops if there
# are too few. Years are then given more than once, a hair apart, which draws the same lines.
copies <- ceiling(nrow(strategies) / sum(projected))
steps <- rep(seq_along(time), ifelse(projected, copies, 1))
step_time <- time[steps] + 0.001 * (sequence(tabulate(steps)) - 1) / copies

sets <- unique(models$set)
factors <- data.frame(
  Factor = c(rep("Set", length(sets)), rep("Model", nrow(models))),
  Level = c(sets, models$name),
  Description = c(paste("The", sets, "set"), models$description)
)
design <- data.frame(Set = models$set, Model = models$name, row.names = make.unique(models$name))

# A preset lists the ticked levels of each factor. Slick opens on the first.
preset <- function(wanted) list(which(sets %in% wanted), seq_len(nrow(models)))
presets <- list("Reference set" = preset("reference"))
if (length(sets) > 1) {
  presets <- c(presets, list("Robustness tests" = preset("robustness"), "All" = preset(sets)))
}

slick <- Slick(
  Title = text[1],
  Subtitle = "Simulated with prawn-mse",
  Introduction = paste(text[-1], collapse = "\n\n"),
  MPs = new("MPs", Code = strategies$name, Label = strategies$name,
            Description = strategies$description, Color = strategies$colour),
  OMs = new("OMs", Factors = factors, Design = design, Preset = presets),
  Boxplot = chart("Boxplot"),
  Kobe = chart("Kobe", Time = time[projected],
               Target = level("Kobe", "target"), Limit = level("Kobe", "limit")),
  Quilt = chart("Quilt"),
  Timeseries = chart("Timeseries", steps = steps, Time = step_time,
                     TimeNow = max(time[!projected]),
                     Target = level("Timeseries", "target"), Limit = level("Timeseries", "limit")),
  Tradeoff = chart("Tradeoff")
)
saveRDS(slick, file.path(folder, "results.slick"))
message("Saved ", file.path(folder, "results.slick"))
