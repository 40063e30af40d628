# Against real GGIR.

test_that("merging adds our sleep, naps and nonwear, repeats itself, and leaves plain GGIR as it was", {
  skip_without_ggir()
  dir <- file.path(withr::local_tempdir(), "output_study")
  write_part1(dir, "a.csv", simulated_metashort(3))
  plain <- plain_ggir(dir)
  before <- checksums(dir)
  theirs <- before[!grepl("/results/", names(before))]

  merged <- merge_quietly(dir, mode = 2:4)
  expect_equal(merged$nights_cleaned$sleepparam, rep("sleep", 3))
  expect_lt(max(spt_discrepancy(merged$nights, dir)), 1)
  expect_equal(merged$nights$sleepclass_nap_count, c(0, 1, 0))
  expect_equal(merged$nights$sleepclass_nap_min[2], merged$naps$duration_min)
  expect_equal(merged$nights$sleepclass_nonwear_min, c(0, 0, 180), tolerance = 0.02)
  expect_equal(merged$nights$fraction_night_invalid[3], 3 / 24, tolerance = 0.02)
  expect_equal(merged$summary_cleaned$sleepclass_nap_count, 0.333)
  expect_equal(merged$summary$sleepclass_model, "default")
  expect_equal(readLines(file.path(dir, "meta/sleepclass/replaced_results", part4_files[["nights"]])), plain)

  once <- checksums(dir)
  merge_quietly(dir, mode = 2:4)
  expect_equal(checksums(dir), once)

  changed <- merge_quietly(dir, mode = 2:4, nonwear = FALSE, guider = "sleepclass")
  expect_lt(changed$nights$fraction_night_invalid[3], 0.01)
  expect_equal(changed$nights$guider, rep("sleepclass", 3))
  ours <- sleepclass_classify(dir)$nights
  expect_equal(changed$nights$guider_onset_ts, format(ours$window_start, "%T"))

  expect_equal(checksums(dir)[names(theirs)], theirs)
  expect_equal(plain_ggir(dir), plain)
})

test_that("a config file and a sleep log are followed, a bad file is survived, and a kill is recovered from", {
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

  workspace <- workspace_of(dir)
  file.rename(file.path(workspace$home, "finished"), file.path(workspace$home, "running"))
  writeBin(readBin(milestone(workspace, 3, "7.csv.RData"), "raw", 100), milestone(workspace, 3, "7.csv.RData"))
  expect_equal(suppressWarnings(merge_quietly(dir, mode = 2:4)), merged)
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
  expect_lt(max(spt_discrepancy(nights, dir)), 1)
})

test_that("sleep that GGIR takes for nonwear counts, unless the call asks GGIR to erase it", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  write_part1(dir, "a.csv", simulated_metashort(1), long = list(nonwearscore = rep(c(0, 3, 0), c(56, 4, 36))))
  kept <- merge_quietly(dir, mode = 2:4)$nights
  expect_lt(spt_discrepancy(kept, dir), 1)
  erased <- merge_quietly(dir, mode = 2:4, ignorenonwear = TRUE)$nights
  expect_equal(kept$SleepDurationInSpt - erased$SleepDurationInSpt, 1, tolerance = 0.05) # the hour holds a waking
})


test_that("a folder that the first release merged is rebuilt, and none of its reports is taken for the user's", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  write_part1(dir, "a.csv", simulated_metashort(1))
  expected <- merge_quietly(dir, mode = 2:4)
  home <- workspace_of(dir)$home
  saveRDS(1, file.path(home, "format.rds"))
  saveRDS(checksum(list.files(file.path(dir, "results"), "^part", full.names = TRUE, recursive = TRUE)),
          file.path(home, "published.rds"))
  saveRDS(list(), labels_file(workspace_of(dir), "a.csv.RData"))
  write("an earlier nap", file.path(dir, "results", "sleepclass_naps.csv"), append = TRUE)
  expect_equal(merge_quietly(dir, mode = 2:4), expected)
  expect_false(dir.exists(file.path(home, "replaced_results")))
})
