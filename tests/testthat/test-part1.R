# The handling of part-1 files, without GGIR.

# The copy that GGIR's part 3 would get.
copy_of <- function(dir, name, nonwear = TRUE) {
  job <- list(workspace = workspace_of(dir), classifier = new_classifier(list(model = "default"), "measures"))
  part1 <- load_rdata(original_file(job$workspace, name))
  classify_part1(part1, name, job)
  run <- list(job = job, name = name, part1 = part1, dir = withr::local_tempdir(), fixed = part1$M["windowsizes"])
  given <- call_recording(run, "states", list(corrections = list()))
  save_copy(run, if (nonwear) given$unworn, given$states, masked = FALSE)
  load_milestone(run, 1)$M
}

test_that("the copy gets our nonwear and labels, and the original is untouched", {
  skip_without_python()
  dir <- withr::local_tempdir()
  original <- write_part1(dir, "a.csv", cbind(simulated_metashort(3), wake_sleep = "Wake", stage = "W"))
  before <- checksum(original)
  copy <- copy_of(dir, "a.csv.RData")
  expect_named(copy$metashort, c("timestamp", "anglez", "ENMO", "wake_sleep"))
  expect_equal(which(copy$metalong$nonwearscore == 3), 52 * 4 + 1:12)
  expect_equal(copy$metashort$wake_sleep, rep(sleepclass_classify(original)$epochs$state, each = 6))
  expect_setequal(copy_of(dir, "a.csv.RData", nonwear = FALSE)$metalong$nonwearscore, 0)
  expect_equal(checksum(original), before)
})

test_that("other epoch lengths are classified, or refused with the way out", {
  skip_without_python()
  dir <- withr::local_tempdir()
  fine <- simulated_metashort(1)
  for (seconds in c(10, 60, 180)) write_part1(dir, seconds, fine[seq(1, nrow(fine), seconds / 5), ], seconds)
  for (name in c("10.RData", "60.RData")) {
    expect_equal(24 * mean(copy_of(dir, name)$metashort$wake_sleep == "Sleep"), 8, tolerance = 0.03)
  }
  expect_error(copy_of(dir, "180.RData"), "the epochs are 180 s long.*windowsizes")
})

test_that("a file without anglez, or cut short, gives its reason", {
  skip_without_python()
  dir <- withr::local_tempdir()
  write_part1(dir, "flat", simulated_metashort(0.5)[c("timestamp", "ENMO")])
  cut <- write_part1(dir, "cut", simulated_metashort(0.5))
  writeBin(readBin(cut, "raw", 2000), cut)
  expect_error(copy_of(dir, "flat.RData"), "has no anglez.*do.anglez = TRUE")
  expect_error(copy_of(dir, "cut.RData"), "is cut short")
})

test_that("the zone of part 1 comes first, and a call that names another is told", {
  asked <- list(input = list(desiredtz = "Asia/Tokyo"), parameters = list(desiredtz = "Asia/Tokyo"))
  expect_equal(named_zone("", asked), "Asia/Tokyo")
  expect_warning(expect_equal(named_zone("UTC", asked), "UTC"), "Asia/Tokyo.* has no effect")
})

test_that("a GGIR newer than the newest that was tested gets a warning", {
  expect_silent(warn_of_newer_ggir(package_version(newest_tested_ggir)))
  expect_warning(warn_of_newer_ggir(package_version("4.0-0")), "GGIR 4.0.0 is newer than")
})

test_that("the machine is left as it was found", {
  withr::local_options(OutDec = ",")
  state <- function() list(Sys.getlocale(), Sys.getenv("TZ", NA), options("OutDec", "encoding"))
  before <- state()
  local({
    local_neutral_machine("Asia/Tokyo")
    expect_equal(c(format(0.5), format(.POSIXct(0), "%H")), c("0.5", "09"))
    options(encoding = "UTF-8")
  })
  expect_equal(state(), before)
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
