# From raw files through real GGIR. These also hold GGIR to what this package assumes of it.

run_plain <- function(...) do.call(call_ggir, c(list(..., do.cal = FALSE), quietly))

part1_of <- function(dir, name) load_rdata(file.path(dir, "meta", "basic", paste0("meta_", name, ".RData")))$M

test_that("the features hook gives GGIR numeric columns that part 2 summarises", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 0.15, 30)
  hook <- sleepclass_myfun("features")
  run_plain(mode = 1:2, datadir = file.path(root, "study"), outputdir = root, myfun = hook, includedaycrit = 1)
  metashort <- part1_of(file.path(root, "output_study"), "a.csv")$metashort
  whole <- sleepclass_features(file.path(root, "output_study"))[-1]
  expect_equal(metashort[seq(1, nrow(metashort), 6), hook$colnames], whole, ignore_attr = TRUE)
  expect_match(readLines(file.path(root, "output_study/results/part2_daysummary.csv"), 1), hook$colnames[1])
})

test_that("sleepclass_ggir() runs the user's own myfun, which GGIR calls as we assume", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 1.6, 10)
  blocks <- list()
  count_steps <- function(data, parameters) {
    blocks[[length(blocks) + 1]] <<- list(rows = nrow(data), first = data[[1, 1]], columns = ncol(data))
    rep(1, round(nrow(data) / 50))
  }
  own <- list(FUN = count_steps, parameters = 0, expected_sample_rate = 10, expected_unit = "g", colnames = "steps",
              minlength = 1, outputres = 5, outputtype = "numeric", reporttype = "scalar", timestamp = TRUE)
  arguments <- list(file.path(root, "study"), root, myfun = own, do.cal = FALSE, chunksize = 0.5)
  merged <- do.call(sleepclass_ggir, c(arguments, quietly))
  dir <- file.path(root, "output_study")
  expect_lt(spt_discrepancy(merged$nights_cleaned, dir), 0.05)
  # Part 1 has written config.csv since, which must not count as a change of settings.
  made <- file.mtime(milestone(dir, 4, "a.csv.RData"))
  do.call(sleepclass_ggir, c(arguments, quietly))
  expect_equal(file.mtime(milestone(dir, 4, "a.csv.RData")), made)
  before <- checksums_of(dir)
  expect_error(merge_quietly(dir), "summarises steps.*Give the same myfun")
  expect_equal(checksums_of(dir), before)
  expect_named(part1_of(dir, "a.csv")$metashort, c("timestamp", "anglez", "ENMO", "steps"))
  expect_match(readLines(file.path(dir, "results", "part2_daysummary.csv"), 1), "steps")
  expect_gt(length(list.files(file.path(dir, "results", "QC"), "^part5.*_sleep.csv")), 0)

  blocks <- do.call(rbind.data.frame, blocks)
  expect_gt(nrow(blocks), 1)
  expect_setequal(blocks$rows %% (900 * 10), 0)
  expect_length(unique(blocks$first), 1) # every block is told the recording's start time
  expect_setequal(blocks$columns, 4)
})

test_that("a raw file that part 1 cannot read is listed in GGIR's words, and the rest go on", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "b.csv"), 0.7, 10)
  writeBin(as.raw(rep(1:200, 15000)), file.path(root, "study", "a.cwa"))
  arguments <- c(list(file.path(root, "study"), root, mode = 1:4, do.cal = FALSE), quietly)
  merged <- suppressWarnings(do.call(sleepclass_ggir, arguments))
  expect_equal(merged$failures$filename, "a.cwa")
  expect_match(merged$failures$reason, "part 1 gave no result. .{10}")
  expect_equal(merged$outcomes$filename, "b.csv")
})

test_that("a misspelt argument is refused before GGIR starts", {
  skip_without_ggir()
  expect_error(sleepclass_ggir("in", "out", loglocaton = "x"), "GGIR has no argument loglocaton")
})

test_that("sleepclass_ggir() gives a raw model the true clock, and a trained window finder guides GGIR", {
  skip_without_ggir()
  models <- test_path("../python/stored", c("lykke-xgboost.sleepmodel", "biro-cnn.sleepmodel"))
  skip_if_not(all(file.exists(models)), "the example models are only in the repository")
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 1.05, 30)
  arguments <- list(file.path(root, "study"), root, mode = 1:4, do.cal = FALSE, chunksize = 0.3, model = models[1],
                    window_model = models[2], guider = "sleepclass")
  merged <- do.call(sleepclass_ggir, c(arguments, quietly))
  direct <- sleepclass_classify(file.path(root, "study"), models[1], window_model = models[2], calibrate = FALSE)
  epochs <- utils::read.csv(file.path(root, "output_study/results/sleepclass_epochs/a.csv.csv"))
  expect_gt(mean(epochs$state == direct$epochs$state[seq_len(nrow(epochs))]), 0.998)
  expect_equal(merged$nights$guider_wakeup_ts[1], format(direct$nights$window_end[1], "%T"))
  expect_equal(part1_of(file.path(root, "output_study"), "a.csv")$metashort$wake_sleep, rep(epochs$state, each = 6))
})
