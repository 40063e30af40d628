# Times one piece of work in GGIR, and prints its seconds. Usage: Rscript ggir_timing.R WORK DATADIR OUTPUTDIR
words <- commandArgs(trailingOnly = TRUE)
dir.create(words[3], showWarnings = FALSE)
common <- list(datadir = words[2], outputdir = words[3], desiredtz = "UTC", do.parallel = FALSE, verbose = FALSE,
               visualreport = FALSE)
run <- function(f, ...) do.call(f, c(common, list(...)))
elapsed <- function(work) system.time(work)[["elapsed"]]

# Two runs of part 1 differ by more than the hook adds. So this is one run, less the time in which GGIR reads the file.
seconds_in_hook <- function() {
  spent <- c(g.inspectfile = 0, g.calibrate = 0, g.getmeta = 0, applyExtFunction = 0)
  time_calls <- function(name) {
    untimed <- utils::getFromNamespace(name, "GGIR")
    utils::assignInNamespace(name, ns = "GGIR", function(...) {
      seconds <- elapsed(result <- untimed(...))
      spent[[name]] <<- spent[[name]] + seconds
      result
    })
  }
  lapply(names(spent), time_calls)
  whole <- elapsed(run(GGIR::GGIR, mode = 1, do.report = NULL, myfun = ggirsleepclass::sleepclass_myfun()))
  whole - sum(spent[c("g.inspectfile", "g.calibrate", "g.getmeta")]) + spent[["applyExtFunction"]]
}

seconds <- switch(words[1],
  part1 = elapsed(run(GGIR::GGIR, mode = 1, do.report = NULL)),
  hook = seconds_in_hook(),
  later = elapsed(run(GGIR::GGIR, mode = 2:4)),
  merged_later = elapsed(run(ggirsleepclass::sleepclass_ggir, mode = 2:4))
)
cat("\n", seconds)
