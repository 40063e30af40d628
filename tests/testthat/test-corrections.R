read_result <- function(dir, file) utils::read.csv(file.path(dir, "results", file))

test_that("corrections reach parts 3 to 5, and only their recording is redone", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  for (name in c("a.csv", "b.csv")) write_part1(dir, name, simulated_metashort(4))
  plain <- merge_quietly(dir)
  other <- milestone(workspace_of(dir), 4, "b.csv.RData")
  made <- file.mtime(other)
  writeLines(c("id,action,start,end,note", "a,window,2024-05-07 01:00Z,2024-05-07 05:00Z,",
               "a.csv,sleep,2024-05-07 01:00Z,2024-05-07 05:00Z,", "a,wake,2024-05-07 02:00Z,2024-05-07 02:30Z,",
               "a,exclude,2024-05-08,,ill", "nobody,exclude,2024-05-08,,"), file.path(dir, "corrections.csv"))
  expect_warning(merged <- merge_quietly(dir), "fit no recording: row 6 .nobody, exclude, 2024-05-08.[.]$")

  nights <- merged$nights[merged$nights$filename == "a.csv", ]
  expect_equal(unlist(nights[1, c("SptDuration", "SleepDurationInSpt", "sleepclass_tst_min")]), c(4, 3.5, 210),
               ignore_attr = TRUE)
  expect_equal(nights$sleepclass_corrected, c(TRUE, FALSE, TRUE, FALSE))
  expect_equal(merged$nights_cleaned$night[merged$nights_cleaned$filename == "a.csv"], c(1, 2, 4))
  expect_equal(merged$outcomes$valid_nights, c(3, 4))
  expect_equal(merged$outcomes[2, ], plain$outcomes[2, ])
  expect_equal(file.mtime(other), made)
  days <- read_result(dir, file.path("QC", list.files(file.path(dir, "results", "QC"), "^part5_daysummary_full_WW")))
  expect_true(3 %in% days$night_number[startsWith(days$filename, "b")])
  expect_false(3 %in% days$night_number[startsWith(days$filename, "a")])
  expect_match(readLines(file.path(dir, "results", "sleepclass_methods.md")), "7 were kept.* 1 was excl", all = FALSE)
  described <- read_result(dir, "sleepclass_dictionary.csv")$column
  expect_setequal(setdiff(c(night_columns, names(merged$outcomes)), described), character())

  unlink(file.path(dir, "corrections.csv"))
  expect_equal(merge_quietly(dir), plain)
})

test_that("a merged folder has the outcomes of the command line, and its page can be served", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  metashort <- simulated_metashort(7)
  write_part1(dir, "a.csv", metashort)
  outcomes <- merge_quietly(dir, mode = 2:4)$outcomes
  expect_false(anyNA(outcomes))
  expect_equal(outcomes[-(1:2)], sleepclass_classify(metashort)$summary[names(outcomes)[-(1:2)]], ignore_attr = TRUE)
  interrupt <- function(condition) stop(structure(list(), class = c("interrupt", "condition")))
  trace(Sys.sleep, as.call(list(interrupt)), print = FALSE) |> suppressMessages()
  withr::defer(suppressMessages(untrace(Sys.sleep)))
  expect_message(sleepclass_review(dir, browse = FALSE), "http://127.0.0.1:[0-9]+/.{32}/")
})
