# The days of GGIR's part 5 after a merge. Against real GGIR.

part5_days <- function(plan, window, ..., file = "QC/part5_daysummary_full_%s_*", report = window) {
  dir <- planned_study(plan)
  merged <- suppressMessages(merge_study(dir, mode = 2:5, do.report = 4:5, timewindow = window,
                                         part5_agg2_60seconds = TRUE, ...))
  structure(read_result(dir, sprintf(file, report)), merged = merged)
}

cleaned_days <- function(...) part5_days(..., file = "part5_daysummary_%s_*")$calendar_date

test_that("a day counts only between two nights that were seen", {
  skip_without_ggir()
  expect_equal(cleaned_days("w11 s8 w16 o8 w16 s8 w16 s8 w5", "WW"), "2024-06-06")
})

test_that("a whole day is kept when the recording ends in the small hours, awake", {
  skip_without_ggir()
  expect_equal(cleaned_days("w11 s8 w16 s8 w18", "MM"), c("2024-06-04", "2024-06-05"))
})

test_that("an onset at midnight is on one day", {
  skip_without_ggir()
  edits <- csv_file("id,action,start,end", "p1,sleep,2024-06-03 23:30,2024-06-04 00:30",
                    "p1,window,2024-06-04 00:00,2024-06-04 07:00")
  days <- part5_days("w11 s8 w15", "MM", corrections = edits)
  expect_equal(days$sleeponset, c(24, NA))
})

test_that("no segment of a day shows the times of a night that was not seen", {
  skip_without_ggir()
  days <- part5_days("w11 s8 w16 o8 w16 s8 w5", "MM", qwindow = c(0, 6, 12, 24), report = "Segments")
  nights <- attr(days, "merged")$nights_cleaned
  shown <- stats::na.omit(c(days$sleeponset, days$wakeup))
  expect_gt(length(shown), 0)
  expect_lt(max(vapply(shown, function(hour) min(abs(hour - c(nights$sleeponset, nights$wakeup))), 0)), 0.02)
})

test_that("its naps are part 4's, even if there is only one", {
  skip_without_ggir()
  log <- csv_file("ID,a1,b1,a2,b2", "p1,23:00:00,08:00:00,23:00:00,07:00:00")
  for (plan in c("w11 s9 w0.4 s2 w3.6 s1 w8 s8 w5", "w11 s9 w6 s1 w8 s8 w5")) {
    days <- part5_days(plan, "WW", loglocation = log, possible_nap_window = c(8, 18), possible_nap_dur = c(15, 240))
    expect_gt(days$dur_day_nap_min, 30)
    expect_lte(abs(days$dur_day_nap_min - sum(attr(days, "merged")$naps$duration_min)), 1)
  }
})

test_that("a change in any function that we replace is found before the run", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w5")
  local_changed_ggir("g.part5_analyseSegment", "g.part5.onsetwaketiming", "another_name")
  expect_error(merge_study(dir, mode = 2:5), "g.part5.onsetwaketiming has changed")
  expect_false(dir.exists(file.path(dir, home_folder)))
})
