# Merges the epoch tables in a folder, with the package in the first library. Usage: Rscript releases.R FOLDER
source(file.path("tests", "testthat", "helper.R")) # for write_part1()
folder <- commandArgs(trailingOnly = TRUE)[1]
dir <- file.path(folder, "output_study")
for (path in list.files(folder, "[.]epochs$", full.names = TRUE)) {
  write_part1(dir, sub("epochs$", "cwa", basename(path)), utils::read.csv(path))
}
invisible(do.call(ggirsleepclass::sleepclass_merge, c(quietly, list(dir = dir, mode = 2:5, do.parallel = FALSE))))
