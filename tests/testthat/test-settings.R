# The user's settings are obeyed or refused by name, and nothing stale is left. Against real GGIR.

test_that("what cannot go with our labels is refused by name, before any work", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w5")
  expect_error(merge_study(dir, HASPT.algo = "NotWorn", HASIB.algo = "NotWorn"), "HASIB.algo = \"NotWorn\"")
  expect_error(merge_study(dir, def.noc.sleep = c(22, 8), guider = "sleepclass"), "def.noc.sleep")
  expect_error(merge_study(dir, TimeSegments2ZeroFile = "zero.csv"), "TimeSegments2ZeroFile")
  expect_error(sleepclass_ggir("study", dirname(dir), do.anglez = FALSE), "do.anglez")
  expect_error(sleepclass_ggir("study", dirname(dir), windowsizes = c(20, 900, 3600)), "windowsizes")
  expect_false(dir.exists(workspace_of(dir)$home))
  expect_warning(merge_study(dir, mode = 2, timethreshold = 10), "timethreshold: this has no effect")
})

test_that("batches add up, never mix settings, and may start past the last file", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w5", name = "p3.cwa")
  planned_study("w11 s7 w6", name = "p4.cwa", dir = dir)
  expect_equal(merge_study(dir, f0 = 2, f1 = 2)$nights$ID, "p4")
  expect_equal(merge_study(dir, f0 = 3, f1 = 4)$nights$ID, c("p3", "p4"))
  expect_equal(merge_study(dir, f0 = 1, f1 = 1, threshold = 0.6)$nights$ID, "p3")
})

test_that("the segments of a split recording each get our columns", {
  skip_without_ggir()
  # Named as GGIR names them. Its own splitting needs R 4.3.
  dir <- planned_study("w11 s8 w5", name = "p1._split1_startTOvisit.cwa")
  planned_study("w11 s7 w6", "2024-06-04 12:00", "p1._split2_visitTOend.cwa", dir)
  merged <- merge_study(dir)
  expect_equal(paste(merged$nights$filename, merged$nights$split1_name), c("p1.cwa start", "p1.cwa visit"))
  expect_equal(merged$nights$sleepclass_tst_min, 60 * merged$nights$SleepDurationInSpt, tolerance = 1e-3)
  expect_gt(-diff(merged$nights$sleepclass_tst_min), 30)
  expect_setequal(c(merged$summary$sleepclass_nap_count, merged$summary_cleaned$sleepclass_nap_count), 0)
  expect_equal(merged$summary_cleaned$filename, "p1.cwa")
})

test_that("a changed setting redoes parts 5 and 6, and a withdrawn recording leaves nothing", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s8 w8")
  planned_study("w10 s7 w17 s8 w8", name = "p2.gt3x", dir = dir)
  part6 <- function(...) {
    merge_study(dir, mode = 2:6, do.report = c(4, 6), part6CR = TRUE, timewindow = "MM",
                includecrit.part6 = c(0, 0), ...)
    utils::read.csv(file.path(dir, "results", "part6_summary.csv"))
  }
  pictures <- list(visualreport = TRUE, do.part2.png = TRUE, do.visual = TRUE, do.part3.pdf = TRUE)
  usual <- part6()
  asleep <- sum(time_series(dir, "p2")$class_id == 0)
  changed <- do.call(part6, c(pictures, threshold = 0.85))
  expect_lt(sum(time_series(dir, "p2")$class_id == 0), asleep)
  expect_false(identical(changed, usual))
  expect_gt(length(list.files(file.path(dir, "results"), "p1[._]", recursive = TRUE)), 2)

  unlink(file.path(dir, "meta", "basic", "meta_p1.cwa.RData"))
  expect_equal(do.call(part6, c(pictures, threshold = 0.85)), changed[2, ], ignore_attr = TRUE)
  expect_equal(list.files(dir, "p1[._]", recursive = TRUE), character())
})

test_that("reports of plain GGIR are moved aside, and the user's own files stay", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w5")
  plain <- c("part5_daysummary_WW_L40M100V400_T5A5.csv", "part2_summary.csv", "visualisation_sleep.pdf")
  own <- c("part4_my_analysis.csv", "sleepclass_notes.csv")
  for (file in c(plain, own)) writeLines(file, file.path(dir, "results", file))
  merge_study(dir)
  expect_equal(file.exists(file.path(dir, "results", c(plain, own))), rep(c(FALSE, TRUE), c(3, 2)))
  kept <- file.path(workspace_of(dir)$home, "replaced", "results")
  expect_equal(vapply(file.path(kept, plain), readLines, ""), plain, ignore_attr = TRUE)

  writeLines("another", file.path(dir, "results", plain[2]))
  merge_study(dir)
  expect_equal(readLines(file.path(kept, plain[2])), plain[2])
  expect_equal(readLines(file.path(workspace_of(dir)$home, "replaced_2", "results", plain[2])), "another")
})

test_that("a report that cannot be replaced is named before any work", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w5")
  dir.create(file.path(dir, "results", part4_files[["nights_cleaned"]])) # cannot be opened, like a file in Excel
  expect_error(merge_study(dir), "part4_nightsummary_sleep_cleaned.csv: .*open in Excel")
  expect_false(dir.exists(workspace_of(dir)$home))
})

test_that("a last day that lies wholly in the night is sleep period, and a recording without a day is named", {
  skip_without_ggir()
  dir <- planned_study("w14 s8 w16 s6.75", start = "2024-06-03 09:00")
  planned_study("w14 s8 w10", start = "2024-06-03 09:00", name = "p2.cwa", dir = dir)
  expect_message(merge_study(dir, mode = 2:5, do.report = 4:5, timewindow = c("MM", "WW")), "p2.cwa has no \"WW\"")
  days <- read_result(dir, "QC/part5_daysummary_full_MM*")
  last <- days[days$ID == "p1" & days$calendar_date == "2024-06-05", ]
  expect_equal(c(last$dur_spt_min, last$dur_day_min), c(345, 0))
  said <- unlist(jsonlite::read_json(file.path(dir, "results", "sleepclass_run.json"))$not_in_part5)
  expect_false(any(startsWith(said, "p1.cwa has no \"MM\"")))
  expect_true(any(startsWith(said, "p2.cwa has no \"WW\"")))
})

test_that("time in bed from a sleep log gives no warning that there is no log", {
  skip_without_ggir()
  log <- csv_file("ID,bed1,up1", "p1,22:45:00,07:15:00")
  expect_no_warning(merge_study(planned_study("w11 s8 w5"), loglocation = log, sleepwindowType = "TimeInBed",
                                guider = "sleepclass"))
})
