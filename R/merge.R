#' Run GGIR, or redo its output, with our sleep classification
#'
#' `sleepclass_ggir()` takes the place of `GGIR()`, and starts from the raw files. `sleepclass_merge()` starts from GGIR
#' output that already exists. It needs only the part-1 files in `meta/basic`, and takes its parameters from the
#' folder's `config.csv`. Both classify each whole recording, and make GGIR's reports from that sleep. We call this a
#' merge.
#'
#' Parts 4 to 6 and our own files all report the same nights. Part 4's night files gain columns that begin with
#' `sleepclass_`:
#'
#' * `sleepclass_check` says why a night is left out of the cleaned files, and what else about it is worth a look.
#' * `sleepclass_onset`, `sleepclass_wakeup`, `sleepclass_tst_min` and `sleepclass_waso_min` are measured within our
#'   rest window, which is the time from lying down to getting up.
#' * `sleepclass_nap_count`, `sleepclass_nap_min` and `sleepclass_nonwear_min` cover noon to noon.
#' * `sleepclass_model` names the model.
#'
#' The folder `results` also gains these files:
#'
#' * `sleepclass_summary.csv` has the outcomes of each recording.
#' * `sleepclass_flow.csv` counts the recordings and nights that are left after each exclusion.
#' * `sleepclass_naps.csv` lists the naps, and `sleepclass_epochs/` has the state of each 30 s.
#' * `sleepclass_failures.csv` lists the recordings that failed, and why.
#' * `sleepclass_dictionary.csv` explains our columns and codes.
#' * `sleepclass_methods.md` is a methods paragraph for a paper.
#'
#' The results go to GGIR's usual places, and `config.csv` names our method. The files that they replace are kept in
#' `meta/sleepclass/replaced`, and [sleepclass_unmerge()] puts them back. A merge changes no part-1 file. If a call
#' fails, the earlier results stay. A recording is processed again whenever its settings change.
#'
#' @param datadir,outputdir As in `GGIR()`.
#' @param dir GGIR's output folder, such as `"output_mystudy"`.
#' @param ... Any named argument of `GGIR()`, such as `loglocation`, `configfile`, `mode` or your own `myfun`.
#' @param model The name of a model that comes with the package, or the path of a model file.
#' @param nonwear If `TRUE`, the nonwear that we detect is added to GGIR's invalid time, and our rules for a valid night
#'   apply as well as GGIR's. `ignorenonwear` is then `FALSE` unless you set it, so that part 4 counts exactly the sleep
#'   that we classified. If `FALSE`, GGIR's own rules alone decide which nights are valid.
#' @param guider `"sleepclass"` uses our rest window as each night's guider. `"ggir"` keeps GGIR's guider, and uses our
#'   window only where GGIR's finds no window, misses most of the sleep, or cuts it at noon or 18:00. The default is
#'   `"sleepclass"`, unless you choose or tune GGIR's guider with an argument such as `HASPT.algo` or `def.noc.sleep`.
#'   A sleep log overrides both.
#' @param threshold An epoch is Sleep if its probability of sleep is at least this. With the default model, it applies
#'   only within the nights. Keep the default, which is the model's own threshold, unless you expect a sleep efficiency
#'   under 75%. In that case, try 0.63.
#' @param min_nap_min The shortest nap, in minutes.
#' @param nap_gap_min The longest waking, in minutes, that does not end a nap.
#' @param stages Whether the epoch files get a column `stage`. Stages need the raw data. They are rough, and fit for
#'   group averages at best; see [sleepclass_myfun()].
#' @param window_model A model file that finds the rest windows in place of the built-in rule.
#' @param cores How many recordings to work on at once. By default it follows `do.parallel` and `maxNcores`.
#' @param corrections Manual edits, as a file or a data frame with the columns `id`, `action`, `start`, `end` and
#'   `note`. An edit sets a night's window, excludes a night, or marks time as nonwear, wake, sleep or a nap. By default
#'   they are read from `corrections.csv` in the output folder, which [sleepclass_review()] writes.
#' @return Invisibly, a list of data frames: part 4's `nights`, `summary`, `nights_cleaned` and `summary_cleaned`,
#'   and our `outcomes`, `naps`, `failures` and `flow`. It has [print(), summary() and plot()][sleepclass_merge-methods]
#'   methods. If a recording fails, you get a warning and the others are still processed.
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
