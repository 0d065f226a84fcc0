# A stand-in for the Slick package: the slots that make_slick.R fills, and a check of each array
# against the dimensions that Slick documents and what its plots need. It draws nothing.

labelled <- c(Code = "character", Label = "character", Description = "character")
levels <- c(Time = "numeric", Target = "numeric", Limit = "numeric")
setClass("MPs", slots = c(labelled, Color = "character"))
setClass("OMs", slots = c(Factors = "data.frame", Design = "data.frame", Preset = "list"))
for (name in c("Boxplot", "Quilt", "Tradeoff")) setClass(name, slots = c(labelled, Value = "array"))
setClass("Kobe", slots = c(labelled, levels, Value = "array"))
setClass("Timeseries", slots = c(labelled, levels, TimeNow = "numeric", Value = "array"))

Slick <- function(Title, Subtitle, Introduction, MPs, OMs,
                  Boxplot, Kobe, Quilt, Timeseries, Tradeoff) {
  cases <- c(nrow(OMs@Design), length(MPs@Code))
  simulations <- dim(Boxplot@Value)[1]
  fits <- function(chart, before = NULL, after = NULL) {
    count <- length(chart@Code)
    stopifnot(
      identical(dim(chart@Value), c(before, cases, count, after)),
      length(chart@Label) == count, length(chart@Description) == count
    )
  }
  fits(Quilt)
  fits(Tradeoff)
  fits(Boxplot, simulations)
  for (chart in list(Kobe, Timeseries)) {
    fits(chart, simulations, length(chart@Time))
    stopifnot(length(chart@Target) == length(chart@Code), length(chart@Limit) == length(chart@Code))
  }
  factors <- OMs@Factors
  stopifnot(
    identical(names(factors), c("Factor", "Level", "Description")),
    setequal(names(OMs@Design), factors$Factor),
    Timeseries@TimeNow %in% Timeseries@Time,
    !is.unsorted(Timeseries@Time, strictly = TRUE),
    # What stops the plots of Slick 1.0.3.
    !anyNA(Quilt@Value),
    sum(Timeseries@Time > Timeseries@TimeNow) >= length(MPs@Code),
    lengths(OMs@Preset) == ncol(OMs@Design)
  )
  for (name in names(OMs@Design)) {
    stopifnot(setequal(OMs@Design[[name]], factors$Level[factors$Factor == name]))
  }
  new("Slick", Title = Title, MPs = MPs, OMs = OMs, Boxplot = Boxplot, Kobe = Kobe, Quilt = Quilt,
      Timeseries = Timeseries, Tradeoff = Tradeoff)
}

setClass("Slick", slots = c(Title = "character", MPs = "MPs", OMs = "OMs", Boxplot = "Boxplot",
                            Kobe = "Kobe", Quilt = "Quilt", Timeseries = "Timeseries",
                            Tradeoff = "Tradeoff"))
