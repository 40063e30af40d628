# Times one piece of work in GGIR, and prints its seconds. Usage: Rscript ggir_timing.R WORK DATADIR OUTPUTDIR
words <- commandArgs(trailingOnly = TRUE)
dir.create(words[3], showWarnings = FALSE)
common <- list(datadir = words[2], outputdir = words[3], desiredtz = "UTC", do.parallel = FALSE, verbose = FALSE,
               visualreport = FALSE)
run <- function(f, ...) do.call(f, c(common, list(...)))
elapsed <- function(work) system.time(work)[["elapsed"]]

# Two runs of part 1 differ by more than the hook adds, so only GGIR's calls of the hook are timed.
seconds_in_hook <- function() {
  seconds <- 0
  apply_hook <- utils::getFromNamespace("applyExtFunction", "GGIR")
  utils::assignInNamespace("applyExtFunction", ns = "GGIR", function(...) {
    seconds <<- seconds + elapsed(result <- apply_hook(...))
    result
  })
  starting <- elapsed(hook <- ggirsleepclass::sleepclass_myfun())
  run(GGIR::GGIR, mode = 1, do.report = NULL, myfun = hook)
  starting + seconds
}

seconds <- switch(words[1],
  part1 = elapsed(run(GGIR::GGIR, mode = 1, do.report = NULL)),
  hook = seconds_in_hook(),
  later = elapsed(run(GGIR::GGIR, mode = 2:4)),
  merged_later = elapsed(run(ggirsleepclass::sleepclass_ggir, mode = 2:4))
)
cat("\n", seconds)
