test_that("corrections reach parts 3 to 5, and only their recording is redone", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  for (name in c("a.csv", "b.csv")) write_part1(dir, name, simulated_metashort(4))
  plain <- merge_quietly(dir)
  other <- milestone(dir, 4, "b.csv.RData")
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
  expect_match(methods_of(dir), "7 were kept.* 1 was excl")
  described <- read_result(dir, "sleepclass_dictionary.csv")$column
  ours <- c(grep("^sleepclass_", names(nights), value = TRUE), names(merged$outcomes))
  expect_setequal(setdiff(ours, described), character())

  unlink(file.path(dir, "corrections.csv"))
  given <- data.frame(id = "b", action = "exclude", start = as.Date("2024-05-08"))
  expect_equal(merge_quietly(dir, corrections = given)$outcomes$valid_nights, c(4, 3))
  expect_equal(merge_quietly(dir), plain)
})

test_that("a merged folder has the outcomes of the command line", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  metashort <- simulated_metashort(7)
  write_part1(dir, "a.csv", metashort)
  outcomes <- merge_quietly(dir, mode = 2:4)$outcomes
  expect_false(anyNA(outcomes))
  expect_equal(outcomes[-(1:2)], sleepclass_classify(metashort)$summary[names(outcomes)[-(1:2)]], ignore_attr = TRUE)
})

test_that("a real Ctrl+C ends the review cleanly, and its page shows the report's night under GGIR's ID", {
  skip_without_ggir()
  skip_on_os("windows")
  dir <- withr::local_tempdir()
  write_part1(dir, "p7_left.csv", simulated_metashort(3))
  writeLines(c("id,action,start,end,reviewer", "p7,wake,2024-05-07 02:00Z,2024-05-07 02:30Z,A"),
             file.path(dir, "corrections.csv"))
  merged <- merge_quietly(dir, mode = 2:4, idloc = 2)
  expect_match(methods_of(dir), "reviewed by 1 reviewer,")
  review <- reticulate::import("ggir_sleepclass.review.review")$Review(reticulate::import("pathlib")$Path(dir))
  page <- review$recording("p7_left.csv")
  expect_equal(page$edits[[1]]$action, "wake")
  columns <- c("SleepDurationInSpt", "WASO", "number_of_awakenings")
  expect_equal(unlist(page$nights[[1]]$report[columns]), unlist(merged$nights[1, columns]), tolerance = 1e-3)

  script <- sprintf("for (i in 1:4) ggirsleepclass::sleepclass_review(%s, FALSE); message('ended')", deparse(dir))
  session <- processx::process$new(file.path(R.home("bin"), "Rscript"), c("-e", script), stderr = "|")
  withr::defer(session$kill())
  said <- character()
  for (round in 1:4) {
    while (session$is_alive() && length(grep("^Press", said)) < round) {
      session$poll_io(1000)
      said <- c(said, session$read_error_lines())
    }
    address <- sub(".* at ", "", grep("^Review", said, value = TRUE)[round])
    expect_match(all_lines(address), "<title>Review", all = FALSE)
    session$interrupt()
  }
  expect_match(session$read_all_error(), "ended")
  session$wait()
  expect_equal(session$get_exit_status(), 0)
  expect_error(suppressWarnings(readLines(address)))
})

test_that("a merge passes on the gap in naps, and its longest path is the one that the manual gives", {
  skip_without_ggir()
  dir <- withr::local_tempdir()
  name <- "p01_left wrist_048331_2024-05-06.bin"
  write_part1(dir, name, simulated_metashort(2))
  merge_quietly(dir, nap_gap_min = 2, do.sibreport = TRUE, save_ms5rawlevels = TRUE)
  expect_match(methods_of(dir), "awakenings of up to 2 min")
  paths <- list.files(dir, recursive = TRUE, all.files = TRUE)
  expect_lte(max(nchar(paths)) - nchar(name), 75)
})
