# Times one piece of work in GGIR, and prints its seconds. Usage: Rscript ggir_timing.R WORK DATADIR OUTPUTDIR
words <- commandArgs(trailingOnly = TRUE)
dir.create(words[3], showWarnings = FALSE)
common <- list(datadir = words[2], outputdir = words[3], desiredtz = "UTC", do.parallel = FALSE, verbose = FALSE,
               visualreport = FALSE)
run <- function(f, ...) do.call(f, c(common, list(...)))
seconds <- system.time(switch(words[1],
  part1 = run(GGIR::GGIR, mode = 1, do.report = NULL),
  hook = run(GGIR::GGIR, mode = 1, do.report = NULL, myfun = ggirsleepclass::sleepclass_myfun()),
  later = run(GGIR::GGIR, mode = 2:4),
  merged_later = run(ggirsleepclass::sleepclass_ggir, mode = 2:4)
))
cat("\n", seconds[["elapsed"]])
