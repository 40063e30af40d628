# Part 4 agrees with our labels, or the row says why not. Against real GGIR.

test_that("sleep that crosses the edges of the time in bed counts up to them, and is no nap", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w8")
  log <- csv_file("ID,inbed1,outbed1", "p1,23:45:00,06:15:00")
  merged <- merge_study(dir, loglocation = log, sleepwindowType = "TimeInBed")
  night <- merged$nights_cleaned
  expect_equal(night$SleepDurationInSpt, hours_asleep(dir, 11.75, 18.25), tolerance = 1e-3)
  expect_gt(night$SleepDurationInSpt, 6)
  expect_equal(night$sleepefficiency, night$SleepDurationInSpt / 6.5, tolerance = 1e-3)
  expect_gte(night$sleeplatency, 0)
  expect_equal(night$sleepclass_tst_min, 60 * hours_asleep(dir))
  expect_match(night$sleepclass_check, "of the sleep in sleepclass's rest window lie outside the SPT")
  expect_equal(nrow(merged$naps), 0)
})

test_that("a clock change alters no length, in part 4 or in part 5", {
  skip_without_ggir()
  dir <- planned_study("w10 s7.5 w16 s7.5 w9", "2024-10-19 12:00", "usual.cwa")
  planned_study("w10 s7.5 w16 s7.5 w9", "2024-10-26 12:00", "autumn.cwa", dir)
  planned_study("w10 s7.5 w16 s7.5 w9", "2024-03-30 12:00", "spring.cwa", dir)
  nights <- merge_study(dir, mode = 2:5, guider = "sleepclass", save_ms5raw_without_invalid = FALSE)$nights_cleaned
  first <- split(nights[nights$night == 1, ], nights$ID[nights$night == 1])
  for (id in c("autumn", "spring")) {
    lengths <- c("SleepDurationInSpt", "WASO", "SptDuration")
    expect_equal(unlist(first[[id]][lengths]), unlist(first$usual[lengths]))
    expect_equal(first[[id]]$wakeup_ts, substr(first[[id]]$sleepclass_wakeup, 12, 19))
    series <- time_series(dir, id)
    asleep <- series$SleepPeriodTime == 1 & series$class_id == 0
    expect_equal(sum(asleep) / 720, sum(nights$SleepDurationInSpt[nights$ID == id]), tolerance = 1e-3)
  }
  expect_equal(c(first$autumn$wakeup, first$spring$wakeup) - first$usual$wakeup, c(-1, 1), tolerance = 1e-3)
})

test_that("a day sleep across noon or 18:00 is whole, on one row, and part 5 sees the same", {
  skip_without_ggir()
  dir <- planned_study("w23.5 s7.5 w16.5 s7.5 w20")
  planned_study("w20 s7 w8", name = "last.cwa", dir = dir)
  for (guider in c("ggir", "sleepclass")) {
    merged <- merge_study(dir, mode = 2:5, guider = guider, save_ms5raw_without_invalid = FALSE)
    nights <- merged$nights_cleaned[merged$nights_cleaned$ID == "p1", ]
    expect_equal(nights$calendar_date, c("2024-06-03", "2024-06-04"))
    expect_equal(nights$SleepDurationInSpt, c(hours_asleep(dir, 0, 40), hours_asleep(dir, 40)), tolerance = 1e-3)
    expect_equal(nights$wakeup, c(43, 43), tolerance = 0.002)
    expect_equal(sum(!is.na(merged$nights$sleepclass_tst_min)), 3)
    expect_equal(sum(merged$nights$SleepDurationInSpt > 0, na.rm = TRUE), 3)
    expect_equal(merged$nights_cleaned$wakeup[merged$nights_cleaned$ID == "last"], 39, tolerance = 0.002)
    known <- time_series(dir)[!is.na(time_series(dir)$class_id), ] # the recording ends before the third day's sleep
    expect_equal(sum(known$SleepPeriodTime) / 720, sum(nights$SptDuration), tolerance = 1e-3)
  }
})

test_that("an unworn night and a night that is cut off are listed with their reason, and not in the means", {
  skip_without_ggir()
  tremble <- function(anglez) anglez + (seq_along(anglez) %in% seq(35 * 720 + 50, 42 * 720, 400))
  dir <- planned_study("w11 s8 w7 s1 w8 o7.5 w16.5 s5", change = tremble)
  merged <- merge_study(dir)
  expect_equal(merged$nights_cleaned$night, 1)
  expect_equal(merged$summary_cleaned$SleepDurationInSpt_AD_sleep_mn, merged$nights_cleaned$SleepDurationInSpt)
  expect_match(merged$nights$sleepclass_check[2], "nonwear takes up")
  expect_match(merged$nights$sleepclass_check[3], "covers only part of the night")
  expect_equal(merged$nights$sleepclass_nap_count, c(0, 1, 0))
})

test_that("where GGIR's guider finds no window, ours is used and named", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w8")
  night <- merge_study(dir, HDCZA_threshold = 1e-9)$nights_cleaned
  expect_equal(night$guider, "sleepclass")
  expect_equal(60 * night$SleepDurationInSpt, night$sleepclass_tst_min, tolerance = 1e-3)
  expect_match(night$sleepclass_check, "GGIR's guider found no window")
})

test_that("the protocol's masks hold for sleep, naps and the epoch files", {
  skip_without_ggir()
  dir <- planned_study("w2 s1.5 w7.5 s8 w16 s8 w5")
  merged <- merge_study(dir, hrs.del.start = 5, hrs.del.end = 7)
  epochs <- epochs_of(dir)
  expect_equal(rle(epochs$masked)$lengths / 120, c(5, 36, 7))
  expect_setequal(epochs$state[epochs$masked], "Nonwear")
  expect_equal(nrow(merged$naps), 0)
  expect_equal(merged$nights$sleepclass_nonwear_min, c(0, 0))
  expect_lte(merged$nights$SleepDurationInSpt[2], 6)
  expect_match(merged$nights$sleepclass_check[2], "protocol masks 1[12][0-9] min")
  expect_equal(merged$nights_cleaned$night, 1)
})

test_that("nights that GGIR is told to leave out stay out, and a fixed window is kept", {
  skip_without_ggir()
  dir <- planned_study("w11 s8 w16 s8 w16 s8 w5")
  merged <- merge_study(dir, excludefirstlast = TRUE, def.noc.sleep = c(1, 5), relyonguider = TRUE)
  expect_equal(merged$nights_cleaned[c("night", "guider")], data.frame(night = 2L, guider = "setwindow"))
  expect_equal(merged$nights_cleaned$SleepDurationInSpt, hours_asleep(dir, 37, 41), tolerance = 1e-3)
  expect_match(merged$nights$sleepclass_check[c(1, 3)], "GGIR's settings leave this night out")
  expect_true(all(merged$nights$sleepclass_tst_min > 400))
})

test_that("the regularity index and part 5's naps come from our labels", {
  skip_without_ggir()
  # Two naps, since part 5 passes over a recording with a single bout by day.
  dir <- planned_study("w11 s8 w7 s1.5 w7.5 s8 w6 s1 w11 s8 w3")
  merged <- merge_study(dir, mode = 2:5, do.report = 4:5, possible_nap_window = c(9, 18), possible_nap_dur = c(15, 240),
                        timewindow = "MM")
  asleep <- matrix(epochs_of(dir)$state[1440 + 1:5760] == "Sleep", ncol = 2)
  expect_equal(merged$nights$SleepRegularityIndex1[2], 200 * mean(asleep[, 1] == asleep[, 2]) - 100, tolerance = 1e-3)
  days <- utils::read.csv(Sys.glob(file.path(dir, "results", "QC", "part5_daysummary_full_MM*")))
  expect_gt(sum(merged$naps$duration_min), 60)
  expect_equal(sum(days$dur_day_nap_min), sum(merged$naps$duration_min))
})

test_that("our guider is the default, unless the call chooses or tunes GGIR's", {
  skip_without_ggir()
  dir <- planned_study("w11 s4.5 w1.3 s2.2 w5")
  night <- merge_study(dir, HASPT.algo = "HDCZA")$nights_cleaned
  expect_equal(night$guider, "sleepclass")
  expect_equal(night$SptDuration, 8, tolerance = 0.05)
  expect_equal(merge_study(dir, def.noc.sleep = c(22, 8))$nights$guider, "setwindow")
  expect_equal(merge_study(dir, HDCZA_threshold = 0.5)$nights$guider, "HDCZA")
})

test_that("a day sleeper's nights are counted beside a night without sleep, and an unseen afternoon has no naps", {
  skip_without_ggir()
  merged <- merge_study(planned_study("w10 s8.5 w15.5 s8.5 w20", start = "2024-06-03 19:00"))
  person <- merged$summary_cleaned
  expect_equal(person$n_WEnights_daysleeper + person$n_WDnights_daysleeper, 2)
  expect_equal(merged$nights$sleepclass_nap_count[1:2], c(NA, 0))
})

test_that("a sleep log's 12:30 for 00:30 sets no night", {
  skip_without_ggir()
  merged <- merge_study(planned_study("w2 s1 w9.5 s5.5 w8"), loglocation = csv_file("ID,a1,b1", "p1,12:30:00,06:00:00"))
  expect_equal(nrow(merged$nights_cleaned), 0)
  expect_match(merged$nights$sleepclass_check, "entry is not used, as it lasts 17.5 h")
})

test_that("the tail that part 1 invents changes no Sleep Regularity Index", {
  skip_without_ggir()
  regularity <- function(tail_hours) {
    dir <- planned_study(paste0("w11 s8 w16 s8 w19 s5 w13", if (tail_hours > 0) paste0(" s", tail_hours)))
    stored <- load_rdata(path <- milestone(dir, 1, "p1.cwa.RData"))
    stored$M$metalong$nonwearscore[80 * 4 + seq_len(4 * tail_hours)] <- -1
    if (tail_hours > 0) stored$tail_expansion_log <- list(short = 720 * tail_hours, long = 4 * tail_hours)
    save_rdata(stored, path)
    merge_study(dir)$nights$SleepRegularityIndex1
  }
  expect_equal(regularity(12), regularity(0))
})
