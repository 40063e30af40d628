# Times merges of a real week, and prints the least seconds of three rounds. Usage: Rscript merge_timing.R FOLDER
source(file.path("tests", "testthat", "helper.R")) # for write_part1()
folder <- commandArgs(trailingOnly = TRUE)[1]
week <- utils::read.csv(file.path(Sys.getenv("SLEEPCLASS_DATA", "../shared/data"), "free_living/eight_days_5s.csv.gz"))
week <- week[seq_len(7 * 17280), ]
timestamps <- paste0(sub(" ", "T", week$timestamp), "+0000")
metashort <- data.frame(timestamp = timestamps, anglez = week$angle, ENMO = week$ENMO)
usual <- list(desiredtz = "UTC", do.parallel = FALSE, verbose = FALSE, visualreport = FALSE)

seconds_of <- function(f, ...) system.time(do.call(f, c(usual, list(...))))[["elapsed"]]

one_round <- function(round) {
  dirs <- file.path(folder, round, c("plain", "merged", "edited"), "output_study")
  for (dir in dirs) write_part1(dir, "week.bin", metashort)
  after_edit <- function(row) {
    writeLines(c("id,action,start,end", row), file.path(dirs[3], "corrections.csv"))
    seconds_of(ggirsleepclass::sleepclass_merge, dir = dirs[3], mode = 2:5)
  }
  c(
    seconds_of(GGIR::GGIR, datadir = "gone/study", outputdir = dirname(dirs[1]), mode = 2:4),
    seconds_of(ggirsleepclass::sleepclass_merge, dir = dirs[2], mode = 2:4),
    seconds_of(ggirsleepclass::sleepclass_merge, dir = dirs[3], mode = 2:5),
    after_edit("week,window,2013-11-16 23:00,2013-11-17 07:00"),
    after_edit("week,nonwear,2013-11-17 13:00,2013-11-17 15:00")
  )
}

cat("\n", paste(apply(sapply(1:3, one_round), 1, min), collapse = ","))
