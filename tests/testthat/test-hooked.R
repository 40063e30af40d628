# GGIR(myfun = sleepclass_myfun()), from raw files through real GGIR.

from_raw <- function(root, ..., way = call_ggir) {
  usual <- c(quietly, list(datadir = file.path(root, "study"), outputdir = root, mode = 1:4, do.cal = FALSE,
                           do.parallel = FALSE, idloc = 6))
  do.call(way, utils::modifyList(usual, list(...)))
  file.path(root, "output_study")
}

cleaned_nights <- function(dir) read_result(dir, part4_files[["nights_cleaned"]])

test_that("the hook gives parts 2 to 5 the whole recording's sleep, naps and nonwear, in parallel workers", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 2.4, 10)
  write_raw(file.path(root, "study", "b.csv"), 0.9, 25, seed = 2L) # who lies so still that GGIR sees nonwear
  local_binding(asNamespace("parallel"), "detectCores", function(...) 4L) # GGIR starts no workers on fewer
  # Its blocks end in the night.
  dir <- from_raw(root, myfun = sleepclass_myfun(), mode = 1, do.parallel = TRUE, chunksize = 0.5)

  whole <- sleepclass_classify(dir)
  for (id in c("a", "b")) {
    labels <- load_rdata(milestone(dir, 1, paste0(id, ".csv.RData")))$M$metashort$wake_sleep
    expect_equal(labels, rep(whole$epochs$state[whole$epochs$id == id], each = 6))
  }
  naps <- read_result(dir, "sleepclass_naps.csv")
  expect_equal(naps[c("ID", "night", "duration_min")], data.frame(ID = "a", night = 2, whole$naps["duration_min"]))

  # Without myfun.
  from_raw(root, mode = 2:5, do.parallel = FALSE, visualreport = TRUE, old_visualreport = TRUE)
  nights <- cleaned_nights(dir)
  expect_setequal(nights$sleepparam, "sleep")
  expect_lt(max(abs(60 * nights$SleepDurationInSpt - whole$nights$tst_min[whole$nights$valid])), 3)
  expect_equal(which(load_rdata(milestone(dir, 2, "a.csv.RData"))$IMP$rout$r1 == 1), 52 * 4 + 1:12)
  expect_gt(length(list.files(file.path(dir, "results", "QC"), "^part5.*_sleep.csv")), 0)
  expect_match(readLines(file.path(dir, "config.csv")), "^HASIB.algo,sleepclass,", all = FALSE)

  from_raw(root, myfun = sleepclass_myfun(), mode = 2:4, overwrite = TRUE, hrs.del.start = 27, visualreport = FALSE)
  expect_equal(nrow(read_result(dir, "sleepclass_naps.csv")), 0)
  expect_error(from_raw(root, myfun = sleepclass_myfun(threshold = 0.7), overwrite = FALSE), "with other settings")

  writeLines("damaged", milestone(dir, 2, "a.csv.RData"))
  expect_warning(from_raw(root, myfun = sleepclass_myfun(), mode = 4, do.report = 4, overwrite = FALSE),
                 "a.csv.RData: its naps are missing")
})

test_that("on a folder whose part 1 is done, the hook stops with the way out, and that works", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 0.9, 10)
  dir <- from_raw(root, windowsizes = c(60, 900, 3600))
  before <- checksums_of(dir)
  hook <- sleepclass_myfun(model = "sundararajan")
  expect_error(from_raw(root, myfun = hook), "without this hook.*overwrite = TRUE.*sleepclass_merge",
               class = "sleepclass_error")
  expect_error(from_raw(root, myfun = hook, mode = 2:4, overwrite = TRUE), "without this hook")
  expect_equal(checksums_of(dir), before)

  from_raw(root, myfun = hook, overwrite = TRUE)
  expect_equal(cleaned_nights(dir)$sleepparam, "sleep")
  merge_quietly(dir, model = "sundararajan", mode = 2:4)
  labels <- load_rdata(milestone(dir, 1, "a.csv.RData"))$M$metashort$wake_sleep
  expect_equal(labels, epochs_of(dir, "a.csv")$state[c(TRUE, FALSE)])
  expect_error(from_raw(root, myfun = hook), "holds the results of a merge")
})

test_that("what the hook cannot do rightly is refused before any work", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  hook <- sleepclass_myfun()
  log <- csv_file("ID,a1,b1", "a,23:00:00,07:00:00")
  expect_error(from_raw(root, myfun = hook, maxRecordingInterval = 1), "Use sleepclass_ggir")
  expect_error(from_raw(root, myfun = hook, loglocation = log, sleepwindowType = "TimeInBed"), "Use sleepclass_ggir")
  expect_error(from_raw(root, myfun = hook, HASIB.algo = "NotWorn"), "NotWorn")
  expect_equal(list.files(root), character())
})

test_that("if GGIR's part 1 has changed, the hook stops and the wrapper goes on", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 0.9, 10)
  hook <- sleepclass_myfun()
  local_changed_ggir("g.part1", " save(M,", " base::save(M,")
  expect_error(sleepclass_myfun(), "has changed g.part1.*sleepclass_ggir")
  expect_error(from_raw(root, myfun = hook), "has changed g.part1")
  expect_equal(cleaned_nights(from_raw(root, way = sleepclass_ggir))$sleepparam, "sleep")
})
