#' Run GGIR with whole-recording labels and merged reports
#'
#' `sleepclass_ggir()` stands in for `GGIR()`. `sleepclass_merge()` does the same for output that already exists,
#' from `meta/basic` alone and with the folder's `config.csv`.
#'
#' Each night is settled once, and parts 4 to 6 and our own files all show that night. The column `sleepclass_check`
#' says why one is left out. The night files also gain our own night (`sleepclass_onset`, `sleepclass_wakeup`,
#' `sleepclass_tst_min`, `sleepclass_waso_min`), the naps and nonwear from noon to noon (`sleepclass_nap_count`,
#' `sleepclass_nap_min`, `sleepclass_nonwear_min`) and `sleepclass_model`. Beside them lie `sleepclass_summary.csv`
#' (the outcomes of each recording), `sleepclass_flow.csv`, `sleepclass_naps.csv`, `sleepclass_epochs/`,
#' `sleepclass_failures.csv`, `sleepclass_dictionary.csv` and `sleepclass_methods.md`.
#'
#' The results go to GGIR's usual places, and `config.csv` names our method. What they replace is kept in
#' `meta/sleepclass/replaced`, and [sleepclass_unmerge()] puts it back. A merge changes no part-1 file, and a call that
#' fails leaves the earlier results. A recording is done again whenever its settings change.
#'
#' @param datadir,outputdir As in `GGIR()`.
#' @param dir GGIR's output folder, such as `"output_mystudy"`.
#' @param ... Any named argument of `GGIR()`, such as `loglocation`, `configfile`, `mode` or your own `myfun`.
#' @param model The name of a shipped model, or the path of a model file.
#' @param nonwear Whether our nonwear is added to GGIR's invalid time, and our rules judge each night. If so,
#'   `ignorenonwear` is `FALSE` unless the call sets it, so that part 4 counts exactly our sleep. If not, GGIR's own
#'   rules decide on each night.
#' @param guider `"sleepclass"` finds each night in our rest windows. `"ggir"` keeps GGIR's guider, and uses ours only
#'   where that finds no night. By default it is ours, unless you choose or tune GGIR's with an argument such as
#'   `HASPT.algo` or `def.noc.sleep`. A sleep log overrides both.
#' @param threshold The probability from which an epoch is Sleep. By default the model's own. With the default
#'   model it applies to the nights alone; keep it unless you expect a sleep efficiency under 75%, and then try 0.63.
#' @param min_nap_min The shortest nap, in minutes.
#' @param nap_gap_min Sleep on both sides of a waking of up to so many minutes is one nap.
#' @param stages Whether the epoch files get a column `stage`. It needs the raw data, and is for group averages at
#'   best; see [sleepclass_myfun()].
#' @param window_model A model file that finds the rest windows in place of the rule.
#' @param cores How many recordings to work on at once. By default it follows `do.parallel` and `maxNcores`.
#' @param corrections A file or a data frame with the columns `id`, `action`, `start`, `end` and `note`. It sets
#'   windows, excludes nights, and marks spans as nonwear, wake, sleep or a nap. By default `corrections.csv` in the
#'   output folder, as [sleepclass_review()] writes it.
#' @return Invisibly, a list of data frames: part 4's `nights`, `summary`, `nights_cleaned` and `summary_cleaned`,
#'   and our `outcomes`, `naps`, `failures` and `flow`. It has [print(), summary() and plot()][sleepclass_merge-methods]
#'   methods. A recording that fails gives a warning, and the rest go on.
#' @examples
#' \dontrun{
#' sleepclass_ggir(datadir = "mystudy", outputdir = "results", desiredtz = "Europe/London")
#' merged <- sleepclass_merge("results/output_mystudy")
#' merged$nights$sleepclass_nap_min
#' }
#' @export
sleepclass_ggir <- function(datadir, outputdir, ..., model = "default", nonwear = TRUE,
                            guider = c("sleepclass", "ggir"), threshold = NULL, min_nap_min = 15, stages = FALSE,
                            window_model = NULL, cores = NULL, corrections = NULL, nap_gap_min = 0) {
  settings <- as_settings(model = model, threshold = threshold, min_nap_min = min_nap_min, stages = stages,
                          window_model = window_model, nap_gap_min = nap_gap_min)
  guider <- if (!missing(guider)) match_choice(guider, c("sleepclass", "ggir"))
  given <- list(...)
  local_neutral_machine()
  check_argument_names(given)
  is_list <- GGIR::isfilelist(datadir)
  if (is_list && is.null(given[["studyname"]])) fail("datadir is a list of files. Give a studyname as well.")
  dir <- file.path(outputdir, paste0("output_", if (is_list) given[["studyname"]] else basename(datadir)))
  job <- new_job(dir, given, settings, nonwear, guider, cores, corrections, raw_files_in(datadir))

  arguments <- c(list(datadir = datadir, outputdir = outputdir), given)
  if (max(job$ggir$mode) == 1) {
    for (reason in run_part1(arguments, job)) warn(reason)
    return(invisible())
  }
  failures <- NULL
  if (1 %in% job$ggir$mode) job$own_config <- keeping_config(dir, failures <- run_part1(arguments, job))
  merge_folder(job, failures)
}

#' @rdname sleepclass_ggir
#' @export
sleepclass_merge <- function(dir, ..., model = "default", nonwear = TRUE, guider = c("sleepclass", "ggir"),
                             threshold = NULL, min_nap_min = 15, stages = FALSE, window_model = NULL, cores = NULL,
                             corrections = NULL, nap_gap_min = 0) {
  settings <- as_settings(model = model, threshold = threshold, min_nap_min = min_nap_min, stages = stages,
                          window_model = window_model, nap_gap_min = nap_gap_min)
  guider <- if (!missing(guider)) match_choice(guider, c("sleepclass", "ggir"))
  local_neutral_machine()
  check_argument_names(list(...))
  merge_folder(new_job(dir, list(...), settings, nonwear, guider, cores, corrections))
}

# `failures` are the reasons of the raw files that part 1 could not read, named by the file.
merge_folder <- function(job, failures = NULL) {
  workspace <- job$workspace
  names <- part1_names(workspace$dir)
  if (length(names) + length(failures) == 0) {
    fail(workspace$dir, ": has no part-1 files in meta/basic. Give GGIR's output folder, whose name starts with ",
         "output_.")
  }
  local_lock(workspace)
  # After an interrupt the stage stays, and the next call goes on from it.
  staged <- tryCatch({
    staged <- fill_stage(names, failures, job)
    commit_stage(workspace)
    staged
  }, error = function(error) {
    if (!file.exists(journal_file(workspace))) discard_stage(workspace)
    stop(error)
  })
  for (text in staged$warnings) warn(text)
  invisible(staged$tables)
}

# Returns the `tables` and the `warnings` of the merge.
fill_stage <- function(names, failures, job) {
  workspace <- job$workspace
  open_stage(workspace)
  job$ggir[c("parts", "reports")] <- renew_plan(job)
  job$corrections <- with_own_rows(job$corrections, names, job)
  asked <- in_batch(names, job$ggir$batch)
  # The reports never mix settings: what an earlier batch did with other ones waits for its own turn.
  outdated <- Filter(function(name) !is_current(name, job), setdiff(names, asked))
  forget(workspace, c(outdated, setdiff(recorded_names(workspace), names)))
  said <- merge_recordings(asked, job)

  records <- read_records(workspace)
  failures <- c(failures, failures_in(records))
  if (length(settled(records)) == 0) {
    fail(workspace$dir, ": no recording could be merged, so the results are as they were.\n",
         paste(utils::head(failures, 10), collapse = "\n"))
  }
  reports <- write_reports(records, job)
  failures <- c(failures, reports$failures)
  tables <- write_results(records, failures, setdiff(names, names(records)), job)
  write_configs(job, commonest_fixed(records))
  failed <- if (length(failures) > 0) {
    paste0(length(failures), " recording(s) failed; see ", file.path(workspace$dir, "results", failures_file), ". ",
           failures[1])
  }
  warnings <- c(failed, unfitting_corrections(records, job), unlist(said), reports$warnings)
  list(tables = tables, warnings = unique(warnings))
}

# As in GGIR, an f0 past the last file means the first, and an f1 of 0 the last.
in_batch <- function(names, batch) {
  first <- or_else(batch$first, 1)
  last <- or_else(batch$last, 0)
  if (first > length(names)) first <- 1
  if (last == 0) last <- length(names)
  names[seq_along(names) >= first & seq_along(names) <= last]
}
