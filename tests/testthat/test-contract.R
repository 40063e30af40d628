# What this package assumes of GGIR's hook, checked on the GGIR that is installed.

probe <- function(fun, ...) {
  hook <- list(FUN = fun, parameters = 0, expected_sample_rate = 10, expected_unit = "g", colnames = "probe",
               minlength = 1, outputres = 30, outputtype = "numeric", reporttype = "scalar", timestamp = numeric())
  utils::modifyList(hook, list(...))
}

# What the hook is given for a minute at 30 Hz.
given_to <- function(...) {
  given <- NULL
  hook <- probe(function(data, parameters) {
    given <<- data
    1:2
  }, ...)
  GGIR:::applyExtFunction(cbind(x = rep(0, 1800), y = 0, z = 1), hook, sf = 30, ws3 = 5)
  given
}

test_that("resampled data has no column names, and a unit other than g scales the time too", {
  skip_without_ggir()
  expect_equal(given_to(), cbind(rep(0, 600), 0, 1))
  expect_equal(unname(given_to(timestamp = 5, expected_unit = "mg")[1, ]), c(5000, 0, 0, 1000))
})

test_that("unknown elements, and a type for each column, are refused", {
  skip_without_ggir()
  expect_error(GGIR:::check_myfun(probe(identity, model = 1), 5), "unexpected elements")
  expect_error(given_to(outputtype = c("numeric", "character")), "length")
  expect_equal(GGIR:::check_myfun(sleepclass_myfun(stages = TRUE), 5), 0)
})

test_that("too few rows from a hook leave blanks, with no error", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 0.15, 10)
  hook <- probe(function(data, parameters) 1:2, timestamp = FALSE)
  call_ggir(mode = 1, datadir = file.path(root, "study"), outputdir = root, myfun = hook, do.cal = FALSE,
            do.report = numeric(), verbose = FALSE)
  column <- load_rdata(file.path(root, "output_study/meta/basic/meta_a.csv.RData"))$M$metashort$probe
  expect_equal(column[1:13], c(rep(1:2, each = 6), NA))
})

test_that("our labels fit GGIR's 60 s epochs, with stages beside them", {
  skip_without_ggir()
  tilt <- rep(simulated_metashort(0.6)$anglez, each = 150) * pi / 180
  hook <- c(sleepclass_myfun(stages = TRUE), list(timestamp = numeric()))
  labels <- GGIR:::applyExtFunction(cbind(x = cos(tilt), y = 0, z = sin(tilt)), hook, sf = 30, ws3 = 60)
  expect_equal(dim(labels), c(864, 2))
  expect_setequal(labels[, 1], c("Wake", "Sleep"))
  expect_true(all(labels[labels[, 1] == "Sleep", 2] %in% c("N1", "N2", "N3", "R")))
})

test_that("part 3 takes only Sleep for sleep, and keeps HDCZA's window in hours from the midnight before", {
  skip_without_ggir()
  dir <- file.path(withr::local_tempdir(), "output_study")
  labels <- rep(c("Wake", "Sleep", "Nonwear", "Wake"), 720 * c(12, 3, 2, 7))
  write_part1(dir, "a.csv", cbind(simulated_metashort(1), wake_sleep = labels))
  hook <- probe(stop, colnames = "wake_sleep", outputtype = "character")
  night <- utils::read.csv(text = plain_ggir(dir, myfun = hook))
  expect_equal(night$SleepDurationInSpt, 3, tolerance = 0.001)
  expect_length(grep("nap", names(night)), 0)
  part3 <- load_rdata(file.path(dir, "meta", "ms3.out", "a.csv.RData"))
  expect_equal(c(part3$SPTE_start, part3$SPTE_end), c(23.1, 31.4), tolerance = 0.003)
})


test_that("each numeric column needs a report type, and is summarised in part 2", {
  skip_without_ggir()
  dir <- file.path(withr::local_tempdir(), "output_study")
  write_part1(dir, "a.csv", cbind(simulated_metashort(1.5), one = 1, two = 2))
  part2 <- function(types) {
    hook <- probe(stop, colnames = c("one", "two"), reporttype = types)
    arguments <- list(mode = 2, datadir = "gone/study", outputdir = dirname(dir), myfun = hook, overwrite = TRUE)
    do.call(call_ggir, c(arguments, quietly))
    utils::read.csv(file.path(dir, "results", "part2_daysummary.csv"))
  }
  days <- part2(c("scalar", "scalar"))
  expect_equal(days[2, grep("^mean_two", names(days))[1]], 2000) # as if it were acceleration, in mg
  expect_error(part2("scalar"))
})

test_that("the tail that GGIR invents has zeros in a hook's columns", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 0.4, 10)
  hook <- probe(function(data, parameters) rep(7, round(nrow(data) / 300)), timestamp = FALSE)
  call_ggir(mode = 1, datadir = file.path(root, "study"), outputdir = root, myfun = hook, do.cal = FALSE,
            recordingEndSleepHour = 20, desiredtz = "UTC", do.report = numeric(), verbose = FALSE)
  stored <- load_rdata(file.path(root, "output_study/meta/basic/meta_a.csv.RData"))
  expect_equal(rle(stored$M$metashort$probe)$values, c(7, 0))
  expect_equal(sum(stored$M$metashort$probe == 0), stored$tail_expansion_log$short)
})

test_that("GGIR resamples a block to the rate that the hook asks for", {
  skip_without_ggir()
  rows <- function(rate) nrow(given_to(expected_sample_rate = rate))
  expect_equal(vapply(c(10, 30, 50), rows, 0), 60 * c(10, 30, 50), tolerance = 1e-3)
})

test_that("reticulate provides Python from version 1.41 on", {
  withr::local_envvar(RETICULATE_USE_MANAGED_VENV = NA)
  expect_equal(reticulate_provides_python(), utils::packageVersion("reticulate") >= "1.41")
})
