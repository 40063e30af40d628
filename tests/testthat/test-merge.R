# Against real GGIR.

test_that("merging adds our sleep, naps and nonwear, and repeats itself", {
  skip_without_ggir()
  dir <- file.path(withr::local_tempdir(), "output_study")
  write_part1(dir, "a.csv", simulated_metashort(3))
  merged <- merge_quietly(dir, mode = 2:4)
  expect_equal(merged$nights_cleaned$sleepparam, rep("sleep", 3))
  expect_lt(max(spt_discrepancy(merged$nights, dir)), 0.05)
  expect_equal(merged$nights$sleepclass_nap_count, c(0, 1, 0))
  expect_equal(merged$nights$sleepclass_nap_min[2], merged$naps$duration_min)
  expect_equal(merged$nights$sleepclass_nonwear_min, c(0, 0, 180))
  expect_equal(merged$nights$fraction_night_invalid[3], 3 / 24)
  expect_equal(merged$summary_cleaned$sleepclass_nap_count, 0.333)
  expect_equal(merged$summary$sleepclass_model, "default")

  once <- checksums_of(dir)
  merge_quietly(dir, mode = 2:4)
  expect_equal(checksums_of(dir), once)

  changed <- merge_quietly(dir, mode = 2:4, nonwear = FALSE)
  expect_lt(changed$nights$fraction_night_invalid[3], 0.01)
  expect_equal(changed$nights$guider, rep("sleepclass", 3))
  ours <- sleepclass_classify(dir)$nights
  expect_equal(changed$nights$guider_onset_ts, format(ours$window_start, "%T"))
})

test_that("a config file and a sleep log are followed, and a bad file is survived", {
  skip_without_ggir()
  dir <- file.path(withr::local_tempdir(), "output_study")
  write_part1(dir, "7.csv", simulated_metashort(1.2))
  writeLines("not RData", file.path(dir, "meta", "basic", "meta_bad.csv.RData"))
  log <- file.path(dirname(dir), "log.csv")
  writeLines(c("id,on1,wake1,on2,wake2", "7,22:00:00,08:30:00,22:00:00,08:30:00"), log)
  writeLines(c("argument,value,context", "idloc,6,", "sep_reports,;,", "dec_reports,\",\",",
               paste0("loglocation,", log, ",")), file.path(dir, "config.csv"))

  expect_warning(merged <- merge_quietly(dir, mode = 2:4, cores = 2), "1 recording.*meta_bad.csv.RData: is cut short")
  expect_equal(merged$nights_cleaned[c("ID", "guider", "guider_onset")],
               data.frame(ID = "7", guider = "sleeplog", guider_onset = 22L))
  expect_equal(merged$failures$filename, "bad.csv")
})

test_that("unworn nights of a real recording are listed, and none is valid", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  file.copy(real_data("free_living", "output_chadwell", "meta"), dir, recursive = TRUE, copy.mode = FALSE)
  merged <- merge_quietly(dir, mode = 2:4, desiredtz = "America/New_York")
  expect_equal(merged$nights$night, 1:7)
  expect_true(all(merged$nights$cleaningcode > 1 & merged$nights$sleepclass_nonwear_min > 480))
  expect_equal(nrow(merged$nights_cleaned), 0)
})

test_that("on a real week, part 4's sleep duration is our Sleep inside GGIR's window", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  short <- utils::read.csv(real_data("free_living", "eight_days_5s.csv.gz"))
  long <- utils::read.csv(real_data("free_living", "eight_days_15min.csv.gz"))[seq_len(nrow(short) %/% 180), ]
  metashort <- data.frame(timestamp = paste0(sub(" ", "T", short$timestamp), "+0000"), anglez = short$angle,
                          ENMO = short$ENMO)
  write_part1(dir, "eight.bin", metashort, long = long[c("nonwearscore", "temperaturemean")])
  nights <- merge_quietly(dir, mode = 2:4)$nights_cleaned
  expect_equal(nrow(nights), 7)
  expect_lt(max(spt_discrepancy(nights, dir)), 0.05)
})

test_that("sleep that GGIR takes for nonwear counts, unless the call asks GGIR to erase it", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  write_part1(dir, "a.csv", simulated_metashort(1), long = list(nonwearscore = rep(c(0, 3, 0), c(56, 8, 32))))
  kept <- merge_quietly(dir, mode = 2:4)$nights
  expect_lt(spt_discrepancy(kept, dir), 0.05)
  expect_equal(kept$fraction_night_invalid, 0)
  expect_match(kept$sleepclass_check_codes, "sleep_in_invalid_time")
  erased <- merge_quietly(dir, mode = 2:4, ignorenonwear = TRUE)$nights
  expect_equal(kept$SleepDurationInSpt - erased$SleepDurationInSpt, 2, tolerance = 0.05) # less a waking
})

test_that("an error in any of GGIR's parts is listed in its words, with a warning or an error", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s8 w5")
  expect_warning(merged <- merge_study(dir, mode = 2:5, timewindow = "ww"), "GGIR's part 5 stopped: .{10}")
  expect_equal(nrow(merged$nights_cleaned), 2)
  dates <- csv_file("ID,start,end", "p1,03-06-2024,05-06-2024")
  expect_error(merge_study(dir, study_dates_file = dates), "meta_p1.cwa.RData: GGIR's part 2 stopped: .{10}")
})

test_that("entries of the sleep log and the cleaning file that fit nothing are named", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w5")
  log <- csv_file("ID,a1,b1,a2,b2", "p1,23:00:00,07:00:00,23:00:00,07:00:00", "p9,23:00:00,07:00:00,,")
  cleaning <- csv_file("ID,day_part5,relyonguider_part4,night_part4", "p8,,,1")
  expect_message(merge_study(dir, loglocation = log, data_cleaning_file = cleaning),
                 "p9 in the sleep log, p8 in the data cleaning file, night 2 of p1 in the sleep log")
})

test_that("an unworn night is missing in parts 5 and 6, for every timewindow", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s8 w16 o8 w16 s8 w16 s8 w16 s8 w8")
  merged <- merge_study(dir, mode = 2:6, do.report = 4:6, timewindow = c("MM", "WW", "OO"), part6CR = TRUE,
                        save_ms5raw_without_invalid = FALSE)
  for (window in c("MM", "WW", "OO")) {
    mean_sleep <- read_result(dir, paste0("part5_personsummary_", window, "*"))$dur_spt_sleep_min_pla
    expect_equal(mean_sleep, merged$outcomes$mean_tst_min, tolerance = 0.03)
    days <- read_result(dir, paste0("QC/part5_daysummary_full_", window, "*"))
    expect_equal(sum(is.na(days$dur_spt_sleep_min)), 2)
  }
  unworn <- time_series(dir)[59.5 * 720 + 1:(7 * 720), ]
  expect_true(all(is.na(unworn$class_id) & unworn$invalidepoch == 1))
  expect_equal(nrow(read_result(dir, "part6_summary.csv")), 1)
})

test_that("two recordings whose time series GGIR gives one name are told", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s8 w5")
  planned_study("w11 s8 w16 s8 w5", name = "p1.bin", dir = dir)
  expect_warning(merged <- merge_study(dir, mode = 2:5), "the name of another recording's")
  expect_equal(merged$failures$filename, c("p1.bin", "p1.cwa"))
})

test_that("a diary with one nap reaches part 5, and the activity log's other people are named", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s8 w8")
  log <- csv_file("ID,D1_date,D1_wakeup,D1_inbed,D1_nap_start,D1_nap_end,D2_date,D2_wakeup,D2_inbed,D3_date,D3_wakeup",
                  "p1,2024-06-03,,22:50:00,14:00:00,15:00:00,2024-06-04,07:10:00,22:50:00,2024-06-05,07:10:00")
  merged <- merge_study(dir, mode = 2:5, loglocation = log, sleepwindowType = "TimeInBed",
                        save_ms5raw_without_invalid = FALSE)
  expect_equal(nrow(merged$failures), 0)
  expect_equal(sum(grepl("nap", time_series(dir)$selfreported)), 720)
  activities <- csv_file("ID,date,work,home", "p8,04-06-2024,09:00:00,17:00:00")
  expect_warning(expect_message(merge_study(dir, qwindow = activities), "p8 in the activity log"), "no row for p1")
})
