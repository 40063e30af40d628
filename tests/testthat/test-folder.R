# GGIR's folder after a merge, a refusal, a kill and sleepclass_unmerge(). Against real GGIR.

run_ggir_on <- function(dir, ...) {
  usual <- list(datadir = "gone/study", outputdir = dirname(dir), mode = 2:5, do.report = c(2, 4, 5), idloc = 6,
                desiredtz = "Europe/London", timewindow = "WW", windowsizes = c(30, 900, 3600), do.parallel = FALSE)
  do.call(call_ggir, utils::modifyList(utils::modifyList(quietly, usual), list(...)))
}

# Two nights in epochs of 30 s, on which GGIR is quick.
coarse_study <- function(name = "p1.cwa", frame = parent.frame()) {
  kind <- rep(c("w", "s", "w", "s", "w"), 720 * c(11, 8, 16, 8, 5))
  metashort <- planned_metashort(kind, as.POSIXct("2024-06-03 12:00", "Europe/London"))
  dir <- file.path(withr::local_tempdir(.local_envir = frame), "output_study")
  write_part1(dir, name, metashort[seq(1, nrow(metashort), 6), ], 30, tz = "Europe/London")
  dir
}

finished_study <- function(frame = parent.frame()) {
  dir <- coarse_study(frame = frame)
  run_ggir_on(dir)
  dir
}

outside_home <- function(sums) sums[!startsWith(names(sums), "meta/sleepclass/")]

# Until the test ends, one of our functions is stopped on its nth call, as by a kill.
local_kill_at <- function(name, nth = 1, frame = parent.frame()) {
  real <- asNamespace("ggirsleepclass")[[name]]
  local_binding(asNamespace("ggirsleepclass"), name, frame = frame, function(...) {
    nth <<- nth - 1
    if (nth == 0) stop(structure(list(), class = c("interrupt", "condition")))
    real(...)
  })
}

until_killed <- function(work) expect_true(tryCatch(is.null(work), interrupt = function(condition) TRUE))

test_that("GGIR's places hold our result, plain GGIR keeps it, and sleepclass_unmerge() puts back what was there", {
  skip_without_ggir()
  dir <- finished_study()
  before <- checksums_of(dir)
  merged <- merge_study(dir, mode = 2:5, do.report = 4:5)
  expect_match(readLines(file.path(dir, "config.csv")), "^HASIB.algo,sleepclass,", all = FALSE)
  expect_equal(list.files(dir, "T5A5", recursive = TRUE), grep("T5A5", paths_under(dir, home_folder), value = TRUE))
  part3 <- load_rdata(milestone(dir, 3, "p1.cwa.RData"))
  expect_setequal(part3$sib.cla.sum$definition, "sleep")
  expect_equal(part3$SPTE_start, merged$nights$guider_onset, tolerance = 1e-4)
  expect_equal(sum(time_series(dir)$class_id == 0) / 120, merged$nights$SleepDurationInSpt[2], tolerance = 1e-3)

  run_ggir_on(dir)
  again <- read_result(dir, part4_files[["nights_cleaned"]])
  expect_equal(again$SleepDurationInSpt, merged$nights_cleaned$SleepDurationInSpt)
  expect_equal(merge_study(dir, mode = 2:5, do.report = 4:5), merged)

  writeLines("my own remark", file.path(dir, "results", "sleepclass_methods.md"))
  expect_message(sleepclass_unmerge(dir), "output_study_after_merge")
  expect_equal(checksums_of(dir), before)
  expect_false(dir.exists(file.path(dir, home_folder)))
  expect_equal(readLines(file.path(paste0(dir, "_after_merge"), "results", "sleepclass_methods.md")), "my own remark")
  expect_error(sleepclass_unmerge(dir), "has not been merged", class = "sleepclass_error")
})

test_that("a merge's arguments are in config.csv, and still hold for that call only", {
  skip_without_ggir()
  dir <- coarse_study()
  expect_equal(nrow(merge_study(dir, excludefirst.part4 = TRUE)$nights_cleaned), 1)
  expect_match(readLines(file.path(dir, "config.csv")), "^excludefirst.part4,TRUE,", all = FALSE)
  expect_equal(nrow(merge_study(dir)$nights_cleaned), 2)
})

test_that("a call that is refused, or short of disk, leaves the folder as it was", {
  skip_without_ggir()
  dir <- finished_study()
  for (round in 1:2) {
    before <- checksums_of(dir)
    expect_error(merge_study(dir, model = "sundararajan"), "needs raw samples")
    local({
      local_binding(asNamespace("data.table"), "fwrite", function(...) stop("No space left on device"))
      local_binding(asNamespace("ggirsleepclass"), "check_room", function(folder, ...) fail_as_full(folder, "full"))
      expect_error(merge_study(dir, threshold = 0.6), "Free some space")
    })
    expect_equal(checksums_of(dir), before)
    merge_study(dir)
  }
})

test_that("after a kill the earlier results stand, or the next call finishes the renaming", {
  skip_without_ggir()
  dir <- finished_study()
  original <- checksums_of(dir)
  local({
    local_kill_at("rearrange")
    until_killed(merge_study(dir))
  })
  expect_equal(outside_home(checksums_of(dir)), original)
  local({
    local_kill_at("remove_files", 2) # when the old files are aside, and the new ones not yet in place
    until_killed(merge_study(dir))
  })
  expect_false(file.exists(file.path(dir, "config.csv")))
  expect_equal(merge_study(dir), merge_study(finished_study()))
  sleepclass_unmerge(dir)
  expect_equal(checksums_of(dir), original)
})

# As the releases up to 0.3.0 left it: GGIR's own milestone data, and only the reports replaced.
as_older_format <- function(dir, format) {
  at <- function(...) file.path(dir, home_folder, ...)
  for (report in paths_under(file.path(dir, "results"))) {
    copy_file(file.path(dir, "results", report), at("replaced_results", report))
    unlink(file.path(dir, "results", report))
  }
  reports <- file.path(dir, "results", c("part4_summary_sleep_cleaned.csv", "sleepclass_epochs/withdrawn.cwa.csv"))
  for (path in c(reports, at("output_merged/meta/ms4.out/withdrawn.cwa.RData"), at("recordings/withdrawn.cwa.RData"))) {
    write_text(path, path)
  }
  published <- if (format == 1) checksum(reports[1]) else structure(checksum(reports), is_complete = TRUE)
  saveRDS(published, at("published.rds"))
  if (format > 1) saveRDS(format, at("format.rds"))
}

test_that("a folder that an earlier release merged can be merged again, and unmerged", {
  skip_without_ggir()
  dir <- finished_study()
  original <- checksums_of(dir)
  for (format in 1:3) {
    as_older_format(dir, format)
    if (format != 2) expect_equal(nrow(merge_study(dir)$nights_cleaned), 2)
    if (format != 2) expect_equal(list.files(dir, "withdrawn", recursive = TRUE), character())
    expect_silent(sleepclass_unmerge(dir))
    expect_equal(checksums_of(dir), original)
  }
  save_rds(folder_format + 1, file.path(dir, home_folder, "format.rds"))
  expect_error(merge_study(dir), "newer version")
})

test_that("an id that looks like a formula stays text in every table", {
  skip_without_ggir()
  dir <- coarse_study("=SUM(1).cwa")
  merged <- merge_study(dir, mode = 2:5, do.report = c(2, 4, 5), timewindow = "WW")
  expect_equal(merged$nights$ID, rep("=SUM(1)", 2))
  lines <- unlist(lapply(list.files(dir, "[.]csv$", recursive = TRUE, full.names = TRUE), readLines))
  expect_equal(grep('(^|,)"?=SUM', lines, value = TRUE), character())
  expect_gt(length(grep("'=SUM", lines)), 10)
})
