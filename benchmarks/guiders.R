# Part 4 of plain GGIR and of a merge with each guider. Usage: Rscript guiders.R FOLDER MODEL
# FOLDER holds epoch tables, and gets a file approach_<name>.csv for each way.
source(file.path("tests", "testthat", "helper.R")) # for write_part1()
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
dir <- file.path(folder, "output_study")
# With no nonwear score: GGIR's would erase sleep on the flat signal of a coarse sensor.
for (path in list.files(folder, "[.]epochs$", full.names = TRUE)) {
  write_part1(dir, sub("epochs$", "cwa", basename(path)), utils::read.csv(path))
}
usual <- c(quietly, list(mode = 2:4, do.report = 4, includenightcrit = 0, do.parallel = FALSE))
keep <- function(name) {
  file.copy(file.path(dir, "results/QC/part4_nightsummary_sleep_full.csv"),
            file.path(folder, paste0("approach_", name, ".csv")))
}
for (minutes in c(5, 10)) {
  do.call(GGIR::GGIR, c(usual, datadir = "gone/study", outputdir = folder, timethreshold = minutes, overwrite = TRUE))
  keep(paste("plain GGIR, timethreshold", minutes))
}
for (guider in c("ggir", "sleepclass")) {
  do.call(ggirsleepclass::sleepclass_merge, c(usual, dir = dir, model = arguments[2], guider = guider))
  keep(paste("merged, guider", guider))
}
