# A program written against a release keeps working. NEWS.md names each exception.

released_arguments <- c(
  sleepclass_check = "",
  sleepclass_install = "python = NULL",
  sleepclass_classify = "x, model = 'default', tz = NULL, ...",
  sleepclass_features = "x, set = 'night', tz = NULL, ...",
  sleepclass_myfun = "output = c('labels', 'features'), model = 'default', set = NULL, threshold = NULL,
    stages = FALSE",
  sleepclass_ggir = "datadir, outputdir, ..., model = 'default', nonwear = TRUE, guider = c('sleepclass', 'ggir'),
    threshold = NULL, min_nap_min = 15, stages = FALSE, window_model = NULL, cores = NULL, corrections = NULL,
    nap_gap_min = 0",
  sleepclass_merge = "dir, ..., model = 'default', nonwear = TRUE, guider = c('sleepclass', 'ggir'), threshold = NULL,
    min_nap_min = 15, stages = FALSE, window_model = NULL, cores = NULL, corrections = NULL, nap_gap_min = 0",
  sleepclass_review = "dir, browse = interactive(), reviewer = NULL, date_order = NULL",
  sleepclass_unmerge = "dir",
  sleepclass_compare = "dir"
)

expect_holds <- function(found, released) testthat::expect_equal(setdiff(released, found), character())

test_that("released functions keep their arguments, in order and with their defaults", {
  for (name in names(released_arguments)) {
    released <- as.list(formals(eval(str2lang(sprintf("function(%s) NULL", released_arguments[[name]])))))
    today <- as.list(formals(getExportedValue("ggirsleepclass", name)))
    expect_equal(today[seq_along(released)], released, label = name)
  }
  for (generic in c("print", "summary", "plot")) expect_true(is.function(utils::getS3method(generic, "sleepclass")))
  expect_named(formals(utils::getS3method("plot", "sleepclass"))[1:2], c("x", "id"))
})

test_that("a classification keeps its tables, and the hook its columns", {
  skip_without_python()
  result <- sleepclass_classify(simulated_metashort(0.1))
  expect_holds(names(result), c("epochs", "nights", "naps", "days", "summary", "events", "failures"))
  expect_equal(sleepclass_myfun(stages = TRUE)$colnames, c("wake_sleep", "sleep_stage"))
  features <- sleepclass_myfun("features")$colnames
  expect_equal(features, paste0("night_", names(sleepclass_features(simulated_metashort(0.1)))[-1]))
  expect_equal(sleepclass_myfun("features", set = "context")$colnames[1], "context_s5_size_now")
})

test_that("a merge keeps its tables, files and columns", {
  skip_without_ggir()
  dir <- file.path(withr::local_tempdir(), "output_study")
  write_part1(dir, "a.csv", simulated_metashort(1.3))
  merged <- merge_quietly(dir, mode = 2:4)
  added <- c("sleepclass_nap_count", "sleepclass_nap_min", "sleepclass_nonwear_min", "sleepclass_model")
  for (table in c("nights", "summary", "nights_cleaned", "summary_cleaned")) expect_holds(names(merged[[table]]), added)
  own_night <- c("onset", "wakeup", "tst_min", "waso_min", "midpoint", "sleep_period_min", "weekend", "corrected")
  expect_holds(names(merged$nights), paste0("sleepclass_", c(own_night, "check", "reason_code", "check_codes")))
  expect_holds(names(merged$outcomes),
               c("ID", "valid_nights", "mean_tst_min", "mean_midpoint_h", "social_jetlag_min", "sri"))
  header <- function(file) names(utils::read.csv(file.path(dir, "results", file)))
  naps <- c("ID", "filename", "night", "calendar_date", "start", "end", "duration_min")
  expect_holds(names(merged$naps), naps)
  expect_holds(header("sleepclass_naps.csv"), naps)
  expect_holds(names(merged$flow), c("step", "recordings", "nights"))
  expect_holds(names(merged$failures), c("filename", "reason"))
  expect_holds(header("sleepclass_failures.csv"), c("filename", "reason"))
  expect_holds(header("sleepclass_epochs/a.csv.csv"),
               c("time", "state", "p_sleep", "p_nonwear", "in_window", "nap", "imputed", "masked"))
  run <- jsonlite::read_json(file.path(dir, "results", "sleepclass_run.json"))
  expect_holds(names(run), c("version", "models", "threshold", "min_nap_min", "stages", "nonwear", "guider", "GGIR",
                             "nap_gap_min", "unused", "not_in_batch", "not_in_part5", "reviewers", "ids"))
  expect_holds(header("sleepclass_epochs/a.csv.csv"), c("nonwear_cause", "enmo"))
  expect_holds(header("sleepclass_summary.csv"), names(merged$outcomes))

  # Merged folder 4. If this changes, raise `folder_format` and migrate.
  expect_equal(readRDS(file.path(dir, "meta/sleepclass/format.rds")), 4)
  expect_setequal(list.files(file.path(dir, "meta/sleepclass"), recursive = TRUE),
                  c("format.rds", "ours.rds", "plan.rds", "reports.rds", "given_config.csv", "signals/a.csv.npz",
                    "recordings/a.csv.RData"))
})
