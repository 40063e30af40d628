# From raw files through real GGIR. These also hold GGIR to what this package assumes of it.

run_plain <- function(...) do.call(call_ggir, c(list(..., do.cal = FALSE), quietly))

local_cores <- function(cores, frame = parent.frame()) {
  namespace <- asNamespace("parallel")
  real <- namespace$detectCores
  unlockBinding("detectCores", namespace)
  namespace$detectCores <- function(...) cores
  withr::defer(assign("detectCores", real, namespace), frame)
}

part1_of <- function(dir, name) load_rdata(file.path(dir, "meta", "basic", paste0("meta_", name, ".RData")))$M

test_that("the bare hook drives parts 1 to 5 in parallel workers, at two sample rates", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 1.6, 10)
  write_raw(file.path(root, "study", "b.csv"), 0.9, 25, seed = 2L)
  # GGIR starts no workers on fewer than four cores.
  local_cores(4L)
  hook <- sleepclass_myfun()
  in_worker <- function(data, parameters) {
    file.create(file.path(parameters$root, paste0("pid", Sys.getpid())))
    parameters$FUN(data, parameters$parameters)
  }
  environment(in_worker) <- baseenv()
  watched <- utils::modifyList(hook, list(FUN = in_worker))
  watched$parameters <- c(hook[c("FUN", "parameters")], root = root)
  run_plain(mode = 1, datadir = file.path(root, "study"), outputdir = root, myfun = watched, do.parallel = TRUE)
  expect_length(setdiff(list.files(root, "^pid"), paste0("pid", Sys.getpid())), 2)
  dir <- file.path(root, "output_study")
  # Otherwise GGIR erases an hour in which the second sleeper lies very still.
  run_plain(mode = 2:5, datadir = file.path(root, "study"), outputdir = root, myfun = hook, do.parallel = FALSE,
            ignorenonwear = FALSE)

  for (name in c("a.csv", "b.csv")) {
    metashort <- part1_of(dir, name)$metashort
    expect_lt(mean(metashort$wake_sleep != rep(sleepclass_classify(metashort)$epochs$state, each = 6)), 0.005)
  }
  nights <- utils::read.csv(file.path(dir, "results", part4_files[["nights_cleaned"]]))
  expect_setequal(nights$sleepparam, "sleep")
  expect_equal(nights$SleepDurationInSpt > 6.5 & nights$SleepDurationInSpt < 8, c(TRUE, TRUE))
  expect_gt(length(list.files(file.path(dir, "results", "QC"), "^part5.*_sleep.csv")), 0)

  # Why sleepclass_ggir() never writes labels into the user's part-1 files.
  expect_error(suppressWarnings(run_plain(mode = 2, datadir = file.path(root, "study"), outputdir = root,
                                          overwrite = TRUE, do.parallel = FALSE)))
})

test_that("the features hook gives GGIR numeric columns that part 2 summarises", {
  skip_without_ggir()
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 0.15, 30)
  hook <- sleepclass_myfun("features")
  run_plain(mode = 1:2, datadir = file.path(root, "study"), outputdir = root, myfun = hook, includedaycrit = 1)
  metashort <- part1_of(file.path(root, "output_study"), "a.csv")$metashort
  expect_true(all(is.finite(as.matrix(metashort[hook$colnames]))))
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
  input <- read_record(workspace_of(dir), "a.csv.RData")$input
  do.call(sleepclass_ggir, c(arguments, quietly))
  expect_equal(read_record(workspace_of(dir), "a.csv.RData")$input, input)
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
  expect_error(sleepclass_myfun(model = models[1]), "needs the time of day")
  root <- withr::local_tempdir()
  write_raw(file.path(root, "study", "a.csv"), 1.05, 30)
  arguments <- list(file.path(root, "study"), root, mode = 1:4, do.cal = FALSE, chunksize = 0.3, model = models[1],
                    window_model = models[2], guider = "sleepclass")
  merged <- do.call(sleepclass_ggir, c(arguments, quietly))
  direct <- sleepclass_classify(file.path(root, "study"), models[1], window_model = models[2], calibrate = FALSE)
  epochs <- utils::read.csv(file.path(root, "output_study/results/sleepclass_epochs/a.csv.csv"))
  expect_gt(mean(epochs$state == direct$epochs$state[seq_len(nrow(epochs))]), 0.998)
  expect_equal(merged$nights$guider_wakeup_ts[1], format(direct$nights$window_end[1], "%T"))
  expect_match(plain_ggir(file.path(root, "output_study"))[2], "T5A5")
})
