# The tables of some simulated merges stay as they are in `pinned`. They show that nothing changed, not that it is
# right. After a deliberate change, run `make pin` and commit the diff alone.

pinned_files <- c(
  nights = "QC/part4_nightsummary_sleep_full.csv", people = "part4_summary_sleep_cleaned.csv",
  days = "QC/part5_daysummary_full_MM_*.csv", naps = "sleepclass_naps.csv", outcomes = "sleepclass_summary.csv"
)

# GGIR's other columns come and go with its versions.
pinned_columns <- paste0(
  "^(ID|night|calendar_date|sleeponset|wakeup|SptDuration|SleepDurationInSpt(_AD_.*)?|WASO|guider|guider_onset|",
  "guider_wakeup|cleaningcode|fraction_night_invalid|daysleeper|n_nights_acc|dur_spt_min|dur_spt_sleep_min|",
  "sleepclass_.*)$"
)

expect_pinned <- function(dir, study) {
  for (name in names(pinned_files)) {
    found <- utils::read.csv(Sys.glob(file.path(dir, "results", pinned_files[[name]])), check.names = FALSE)
    if (!startsWith(pinned_files[[name]], "sleepclass_")) found <- found[grepl(pinned_columns, names(found))]
    path <- testthat::test_path("pinned", study, paste0(name, ".csv"))
    if (nzchar(Sys.getenv("SLEEPCLASS_PIN"))) {
      dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
      utils::write.csv(found, path, row.names = FALSE, na = "")
    }
    testthat::expect_equal(found, utils::read.csv(path, check.names = FALSE), tolerance = 1e-5, label = path)
  }
}

test_that("a default merge gives its pinned tables", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w7 s1 w8 s3 w1.5 s3.5 w16 o8 w16 s3")
  planned_study("w20 s7 w17 s7 w9", start = "2024-10-25 12:00", name = "p2.cwa", dir = dir)
  merge_study(dir, mode = 2:5, do.report = 4:5)
  expect_pinned(dir, "default")
})

test_that("a merge with a sleep log, masks, a cleaning file and corrections gives its pinned tables", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s8 w16 s8 w16 s8 w16 s8 w16 s8 w16 s8 w5")
  log <- csv_file(
    paste(c("ID", paste0(c("onset", "wake"), rep(1:7, each = 2))), collapse = ","),
    paste0("p1,23:00:00,07:00:00,22:30:00,07:30:00,,,10:42:00,07:00:00", strrep(",23:00:00,07:00:00", 3))
  )
  edits <- csv_file("id,action,start,end", "p1,window,2024-06-04 23:30,2024-06-05 06:00", "p1,exclude,2024-06-07,")
  merge_study(dir, mode = 2:5, do.report = 4:5, loglocation = log, colid = 1, coln1 = 2, excludefirst.part4 = TRUE,
              hrs.del.end = 8, data_cleaning_file = csv_file("ID,night_part4", "p1,6"), corrections = edits)
  expect_pinned(dir, "protocol")
})
