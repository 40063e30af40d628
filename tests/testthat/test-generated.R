# Generated studies through real GGIR, held against the rules that must always hold. `make soak` runs 200 of them.

merge_draw <- function(dir, arguments) {
  # A recording may rightly be too short for part 5, and a correction may miss it.
  suppressMessages(suppressWarnings(do.call(sleepclass_merge, c(list(dir), arguments))))
}

# The rows of the epoch file in each sleep period. In the hour that comes twice, the wake-up and the state tell which.
period_rows <- function(nights, epochs) {
  clock <- substr(epochs$time, 12, 19)
  lapply(seq_len(nrow(nights)), function(row) {
    night <- nights[row, ]
    steps <- round(120 * night$SptDuration)
    day <- format(as.Date(night$calendar_date) + night$sleeponset %/% 24)
    first <- which(startsWith(epochs$time, paste0(day, "T", night$sleeponset_ts)))
    first <- first[first + steps > nrow(epochs) | clock[first + steps] == night$wakeup_ts]
    first[which.max(epochs$state[first] == "Sleep")][1] + seq_len(steps) - 1
  })
}

expect_one_answer <- function(merged, dir, arguments) {
  cleaned <- merged$nights_cleaned
  minutes <- 60 * as.numeric(cleaned$SleepDurationInSpt)
  expect_equal(merged$outcomes$valid_nights, nrow(cleaned))
  if (nrow(cleaned) > 0) expect_lt(abs(merged$outcomes$mean_tst_min - mean(minutes)), 0.1)
  methods <- methods_of(dir)
  expect_match(methods, sprintf("Of %d nights? in 1 recording, %s (was|were) kept", nrow(merged$nights),
                                if (nrow(cleaned) > 0) nrow(cleaned) else "none"))
  on_page <- reticulate::import("ggir_sleepclass.outputs.signals")$facts_in(
    reticulate::import("pathlib")$Path(signal_file(dir, "p1.cwa"))
  )$nights
  on_page <- vapply(Filter(function(night) night$valid, on_page), `[[`, 0, "tst_min")
  expect_lt(max(abs(on_page - minutes), 0), 0.1)

  epochs <- read_result(dir, "sleepclass_epochs/p1*", arguments)
  nights <- merged$nights[!is.na(merged$nights$sleeponset), ]
  periods <- period_rows(nights, epochs)
  asleep <- vapply(periods, function(rows) sum(epochs$state[rows] == "Sleep", na.rm = TRUE) / 120, 0)
  expect_lt(max(abs(asleep - nights$SleepDurationInSpt), 0), 0.001)
  expect_equal(anyDuplicated(c(unlist(periods), which(epochs$nap))), 0)
  expect_equal(sum(merged$naps$duration_min), sum(epochs$nap) / 2)
  counted <- merged$nights[!is.na(merged$nights$sleepclass_nap_min), ]
  expect_equal(sum(counted$sleepclass_nap_min), sum(merged$naps$duration_min[merged$naps$night %in% counted$night]))
}

expect_part5_agrees <- function(merged, dir, arguments) {
  is_doubted <- grepl("^(no rest was found, and )?nonwear takes up|^excluded on|leaves? this night out",
                      merged$nights$sleepclass_check)
  is_doubted <- is_doubted & merged$nights$cleaningcode > 1 # with nonwear = FALSE, GGIR's rules may keep such a night
  known <- merged$nights[!is.na(merged$nights$sleeponset) & !is_doubted, ]
  for (window in intersect(arguments$timewindow, c("WW", "OO"))) {
    days <- read_result(dir, paste0("QC/part5_daysummary_full_", window, "*"), arguments)
    for (day in which(!is.na(days$dur_spt_sleep_min))) {
      # By the minute, each of a night's bouts can gain or lose half of one.
      misfit <- abs(days$dur_spt_sleep_min[day] - 60 * known$SleepDurationInSpt) - known$number_sib_sleepperiod / 2
      expect_lt(min(misfit + abs(days$dur_spt_min[day] - 60 * known$SptDuration), Inf), 1.1)
    }
  }
}

expect_no_sleep_unworn <- function(study, dir, arguments) {
  spells <- rle(study$life)
  is_unworn <- rep(spells$values == "o" & spells$lengths >= 16, 30 * spells$lengths)
  is_sleep <- read_result(dir, "sleepclass_epochs/p1*", arguments)$state == "Sleep"
  # The edges of nonwear are known to a few minutes.
  if (!any(grepl("sleep", study$corrections))) expect_lte(sum(is_sleep & is_unworn) / 2, 10 * sum(spells$values == "o"))
}

expect_nothing_dropped <- function(merged, arguments) {
  nights <- merged$nights
  is_kept <- nights$cleaningcode <= if (is.null(arguments$loglocation)) 1 else 0
  expect_equal(nights$night[is_kept], as.integer(merged$nights_cleaned$night))
  expect_true(all(nzchar(nights$sleepclass_check[!is_kept])))
  expect_equal(setdiff(seq_len(max(nights$night)), nights$night), integer())
  expect_equal(grep("found no day", merged$failures$reason, invert = TRUE, value = TRUE), character())
}

expect_no_trace_of_history <- function(study, fresh, arguments) {
  dir <- file.path(withr::local_tempdir(), "output_study")
  write_study(study, dir)
  withr::local_timezone(study$machine$tz)
  withr::local_locale(c(LC_CTYPE = study$machine$locale))
  if (study$history == "other settings") merge_draw(dir, replace(quietly, c("desiredtz", "mode"), list(study$tz, 2:4)))
  if (study$history == "other corrections") {
    other <- csv_file(withr::with_seed(study$seed + 1, draw_corrections(study)))
    merge_draw(dir, replace(arguments, "corrections", other))
  }
  if (study$history == "with someone else") {
    other <- write_study(replace(study, "life", list(rev(study$life)[1:120])), dir, "p0.cwa")
    merge_draw(dir, arguments)
    unlink(other)
  }
  if (study$history == "stopped") {
    step <- c("save_part4", "write_reports", "rearrange")[study$seed %% 3 + 1]
    stop_here <- quote(stop(structure(list(), class = c("interrupt", "condition"))))
    suppressMessages(trace(step, stop_here, where = asNamespace("ggirsleepclass"), print = FALSE))
    tryCatch(merge_draw(dir, arguments), interrupt = function(condition) NULL)
    suppressMessages(untrace(step, where = asNamespace("ggirsleepclass")))
  }
  merge_draw(dir, arguments)
  # A failure names its folder.
  contents <- function(dir) {
    sapply(paths_under(dir, "results"), function(file) gsub(dir, "", all_lines(file.path(dir, file)), fixed = TRUE))
  }
  expect_identical(contents(dir), contents(fresh))
}

# The differences that are allowed here are those that docs/merge.md lists.
expect_ggirs_own_nights <- function(study, merged, arguments) {
  dir <- file.path(withr::local_tempdir(), "output_study")
  write_study(study, dir)
  withr::local_timezone(study$tz)
  plain <- c(arguments[!names(arguments) %in% c("model", "nonwear", "guider", "do.report")], do.report = 4,
             list(datadir = "gone/study", outputdir = dirname(dir), windowsizes = c(study$seconds, 900, 3600)))
  said <- attempt(do.call(call_ggir, plain))
  theirs <- read_result(dir, part4_files[["nights"]], arguments)
  if (!is.null(said$error) || nrow(theirs) == 0 || changes_clock_at_midnight(study)) {
    return(invisible())
  }
  ours <- merged$nights[!duplicated(merged$nights$night), ]
  theirs <- theirs[theirs$night > 0, ]
  expect_equal(setdiff(theirs$night, ours$night), integer())
  lost_by_day <- theirs$night[theirs$guider == "sleeplog" & theirs$daysleeper == 1 & theirs$cleaningcode %in% c(3, 5)]
  is_ours <- grepl("is used|counted on another|no sleep", ours$sleepclass_check) | ours$guider == "none"
  theirs <- theirs[theirs$night %in% ours$night[!is_ours], ]
  same <- ours[match(theirs$night, ours$night), ]
  is_dated <- theirs$daysleeper == 0 & same$daysleeper %in% 0
  expect_equal(same$calendar_date[is_dated], theirs$calendar_date[is_dated])
  expect_equal(same$guider, theirs$guider)
  kept <- as.integer(read_result(dir, part4_files[["nights_cleaned"]], arguments)$night)
  differing <- c(ours$night[is_ours], lost_by_day)
  expect_equal(setdiff(as.integer(merged$nights_cleaned$night), differing), setdiff(kept, differing))
}

changes_clock_at_midnight <- function(study) study$tz %in% c("America/Santiago", "America/Havana")

first_seed <- as.integer(Sys.getenv("SLEEPCLASS_SEED", "1"))
seeds <- first_seed + seq_len(as.integer(Sys.getenv("SLEEPCLASS_DRAWS", "4"))) - 1
once_failed <- c(no_day_has_a_night = 4160, first_night_is_unworn = 7051, no_day_has_a_guider = 7336,
                 two_nights_touch = 32157)
for (seed in c(seeds, if (first_seed == 1) once_failed)) {
  study <- draw_study(seed)
  test_that(describe_study(study), {
    skip_without_ggir()
    dir <- file.path(withr::local_tempdir(), "output_study")
    write_study(study, dir)
    arguments <- study_arguments(study, dirname(dir))
    merged <- withr::with_timezone(study$tz, merge_draw(dir, arguments))
    expect_one_answer(merged, dir, arguments)
    if (5 %in% arguments$mode) expect_part5_agrees(merged, dir, arguments)
    expect_no_sleep_unworn(study, dir, arguments)
    expect_nothing_dropped(merged, arguments)
    if (study$is_like_ggir) expect_ggirs_own_nights(study, merged, arguments)
    if (!study$is_like_ggir) expect_no_trace_of_history(study, dir, arguments)
  })
}
