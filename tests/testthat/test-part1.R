# The handling of part-1 files, without GGIR.

job_for <- function(dir, nonwear = TRUE) {
  list(workspace = workspace_of(dir), classifier = new_classifier(list(model = "default"), "measures"),
       ggir = list(overwrite = FALSE), nonwear = nonwear, stamp = nonwear)
}

labels_for_part3 <- function(name, job) {
  stored <- load_rdata(milestone(job$workspace, 1, name))
  short_epoch_states(stored, readRDS(labels_file(job$workspace, name))$epochs$state)
}

test_that("the copy gets our nonwear and labels, and the original is untouched", {
  skip_without_python()
  dir <- withr::local_tempdir()
  original <- write_part1(dir, "a.csv", cbind(simulated_metashort(3), wake_sleep = "Wake"))
  before <- checksum(original)
  job <- job_for(dir)
  expect_equal(prepare_recording("a.csv.RData", job), "")
  copy <- load_rdata(milestone(job$workspace, 1, "a.csv.RData"))$M
  expect_named(copy$metashort, c("timestamp", "anglez", "ENMO"))
  expect_equal(which(copy$metalong$nonwearscore == 3), 52 * 4 + 1:12)

  labels <- labels_for_part3("a.csv.RData", job)
  expect_equal(labels, rep(sleepclass_classify(original)$epochs$state, each = 6))

  prepare_recording("a.csv.RData", job_for(dir, nonwear = FALSE))
  expect_setequal(load_rdata(milestone(job$workspace, 1, "a.csv.RData"))$M$metalong$nonwearscore, 0)
  expect_equal(checksum(original), before)
})

test_that("other epoch lengths are classified, or refused with the way out", {
  skip_without_python()
  dir <- withr::local_tempdir()
  fine <- simulated_metashort(1)
  job <- job_for(dir)
  for (seconds in c(10, 60, 180)) write_part1(dir, seconds, fine[seq(1, nrow(fine), seconds / 5), ], seconds)
  for (name in c("10.RData", "60.RData")) {
    expect_equal(prepare_recording(name, job), "")
    labels <- labels_for_part3(name, job)
    expect_equal(24 * mean(labels == "Sleep"), 8, tolerance = 0.15)
  }
  expect_match(prepare_recording("180.RData", job), "meta_180.RData: the epochs are 180 s long.*windowsizes")
})

test_that("a file without anglez, or cut short, gives a reason that names it", {
  skip_without_python()
  dir <- withr::local_tempdir()
  write_part1(dir, "flat", simulated_metashort(0.5)[c("timestamp", "ENMO")])
  cut <- write_part1(dir, "cut", simulated_metashort(0.5))
  writeBin(readBin(cut, "raw", 2000), cut)
  expect_match(prepare_recording("flat.RData", job_for(dir)), "meta_flat.RData: has no anglez.*do.anglez = TRUE")
  expect_match(prepare_recording("cut.RData", job_for(dir)), "meta_cut.RData: is cut short")
})

test_that("a write that is interrupted leaves the old file, and nothing else", {
  dir <- withr::local_tempdir()
  path <- file.path(dir, "file")
  writeLines("old", path)
  expect_error(write_atomically(path, function(scratch) {
    writeLines("half", scratch)
    stop("killed")
  }), "killed")
  expect_equal(readLines(path), "old")
  expect_equal(list.files(dir, all.files = TRUE, no.. = TRUE), "file")
})

test_that("csv cells follow GGIR's separators, and hold no formulas", {
  style <- list(sep = ";", dec = ",")
  expect_equal(csv_cells(c(1.5, NA), style), c("1,5", ""))
  expect_equal(csv_cells(c("=1+1", "-0,25", "a;b", "007"), style), c("'=1+1", "-0,25", "\"a;b\"", "007"))
})
