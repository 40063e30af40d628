# What a merge takes from part-1 files, and how files are written.

test_that("other epoch lengths are classified, and a file that cannot be used gives its reason", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  fine <- simulated_metashort(1)
  for (seconds in c(10, 60, 180)) {
    write_part1(dir, paste0(seconds, ".cwa"), fine[seq(1, nrow(fine), seconds / 5), ], seconds)
  }
  write_part1(dir, "flat.cwa", fine[c("timestamp", "ENMO")])
  cut <- write_part1(dir, "cut.cwa", fine)
  writeBin(readBin(cut, "raw", 2000), cut)
  expect_warning(merged <- merge_quietly(dir, mode = 2:4), "3 recording", class = "sleepclass_warning")
  expect_equal(merged$nights_cleaned$SleepDurationInSpt, c(8, 8), tolerance = 0.03)
  reasons <- stats::setNames(merged$failures$reason, merged$failures$filename)
  expect_match(reasons[["180.cwa"]], "the epochs are 180 s long.*windowsizes")
  expect_match(reasons[["flat.cwa"]], "has no anglez.*do.anglez = TRUE")
  expect_match(reasons[["cut.cwa"]], "is cut short")
})

test_that("the zone of part 1 comes first, and a call that names another is told", {
  asked <- list(input = list(desiredtz = "Asia/Tokyo"), parameters = list(desiredtz = "Asia/Tokyo"))
  expect_equal(zone_of_part1(list(desiredtz_part1 = ""), asked), "Asia/Tokyo")
  expect_warning(zone <- zone_of_part1(list(desiredtz_part1 = "UTC"), asked), "Asia/Tokyo.* has no effect")
  expect_equal(zone, "UTC")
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
  skip_if_not_installed("data.table")
  path <- withr::local_tempfile()
  table <- data.frame(number = c(1.5, NA, -2, 7, 0), text = c("=1+1", "-0,25", "a;b", "007", ""))
  write_table(table, path, list(sep = ";", dec = ","))
  expect_equal(readLines(path), c("number;text", "1,5;'=1+1", ";-0,25", "-2;\"a;b\"", "7;007", "0;"))
})
