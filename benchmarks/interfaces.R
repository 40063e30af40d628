# The R side of interfaces.py. It prints seconds. Usage: Rscript interfaces.R WORK PATH ...
library(ggirsleepclass)
source(system.file("scripts", "write_part1.R", package = "ggirsleepclass"))
words <- commandArgs(trailingOnly = TRUE)
least_seconds <- function(work, times = 3) min(replicate(times, system.time(work())[["elapsed"]]))

on_epochs <- function(job, path, form) {
  input <- path
  if (form == "frame") {
    input <- utils::read.csv(path)
    input$timestamp <- as.POSIXct(input$timestamp, "UTC", format = "%Y-%m-%dT%H:%M:%S")
  }
  least_seconds(function() job(input))
}

# Writes the study, and times the reading of it.
reading_part1 <- function(path, dir, recordings) {
  epochs <- utils::read.csv(path)
  files <- vapply(paste0("p", seq_len(recordings), ".cwa"), write_part1, "", dir = dir, metashort = epochs)
  least_seconds(function() for (file in files) load(file))
}

merging <- function(dir) {
  merge <- function(...) {
    sleepclass_merge(dir, mode = 2:4, visualreport = FALSE, verbose = FALSE, overwrite = TRUE, do.parallel = FALSE, ...)
  }
  merge(f1 = 1) # starts Python
  least_seconds(merge, times = 1)
}

cat("\n", switch(words[1],
  classify = on_epochs(sleepclass_classify, words[2], words[3]),
  features = on_epochs(sleepclass_features, words[2], words[3]),
  part1 = reading_part1(words[2], words[3], as.integer(words[4])),
  merge = merging(words[2])
))
