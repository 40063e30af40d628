#' Run GGIR with whole-recording labels and merged reports
#'
#' `sleepclass_ggir()` stands in for `GGIR()`. `sleepclass_merge()` does the same for output that already exists,
#' from `meta/basic` alone and with the folder's `config.csv`.
#'
#' Our sleep drives parts 3 to 5. Part 4's csv files gain `sleepclass_nap_count`, `sleepclass_nap_min`,
#' `sleepclass_nonwear_min` (for each night, noon to noon; in the person files the mean of the nights) and
#' `sleepclass_model`. Beside them lie `sleepclass_naps.csv`, `sleepclass_epochs/` and `sleepclass_failures.csv`.
#'
#' Part-1 files are only read. The later parts run on copies in `meta/sleepclass`, and reports that are replaced
#' are kept in `meta/sleepclass/replaced_results`. A recording is done again whenever its settings change.
#'
#' @param datadir,outputdir As in `GGIR()`.
#' @param dir GGIR's output folder, such as `"output_mystudy"`.
#' @param ... Any named argument of `GGIR()`, such as `loglocation`, `configfile`, `mode` or your own `myfun`.
#' @param model The name of a shipped model, or the path of a model file.
#' @param nonwear Whether our nonwear is added to GGIR's invalid time. If so, `ignorenonwear` is `FALSE` unless
#'   the call sets it, so that part 4 counts exactly our sleep.
#' @param guider `"ggir"` keeps GGIR's guider; `"sleepclass"` uses our rest windows. A sleep log goes before both.
#' @param threshold The probability from which an epoch is Sleep. By default the model's own.
#' @param min_nap_min The shortest nap, in minutes.
#' @param stages Whether the epoch files get a column `stage`. It needs the raw data, and is for group averages at
#'   best; see [sleepclass_myfun()].
#' @param window_model A model file that finds the rest windows in place of the rule. With
#'   `guider = "sleepclass"` it becomes GGIR's guider.
#' @param cores How many recordings to classify at once. By default it follows `do.parallel` and `maxNcores`.
#' @return Invisibly, a list of data frames: part 4's `nights`, `summary`, `nights_cleaned` and `summary_cleaned`,
#'   and `naps` and `failures`. A recording that fails gives a warning, and the rest go on.
#' @examples
#' \dontrun{
#' sleepclass_ggir(datadir = "mystudy", outputdir = "results", desiredtz = "Europe/London")
#' merged <- sleepclass_merge("results/output_mystudy", guider = "sleepclass")
#' merged$nights$sleepclass_nap_min
#' }
#' @export
sleepclass_ggir <- function(datadir, outputdir, ..., model = "default", nonwear = TRUE,
                            guider = c("ggir", "sleepclass"), threshold = NULL, min_nap_min = 15, stages = FALSE,
                            window_model = NULL, cores = NULL) {
  settings <- as_settings(model = model, threshold = threshold, min_nap_min = min_nap_min, stages = stages,
                          window_model = window_model)
  given <- list(...)
  check_argument_names(given)
  is_list <- GGIR::isfilelist(datadir)
  if (is_list && is.null(given[["studyname"]])) fail("datadir is a list of files. Give a studyname as well.")
  dir <- file.path(outputdir, paste0("output_", if (is_list) given[["studyname"]] else basename(datadir)))
  raw_files <- if (is_list) datadir else list.files(datadir, recursive = TRUE, full.names = TRUE)
  job <- new_job(dir, given, settings, nonwear, match.arg(guider), cores, raw_files)

  if (1 %in% job$ggir$mode) run_part1(c(list(datadir = datadir, outputdir = outputdir), given), job$classifier)
  if (max(job$ggir$mode) > 1) merge_folder(job) else invisible()
}

#' @rdname sleepclass_ggir
#' @export
sleepclass_merge <- function(dir, ..., model = "default", nonwear = TRUE, guider = c("ggir", "sleepclass"),
                             threshold = NULL, min_nap_min = 15, stages = FALSE, window_model = NULL, cores = NULL) {
  settings <- as_settings(model = model, threshold = threshold, min_nap_min = min_nap_min, stages = stages,
                          window_model = window_model)
  check_argument_names(list(...))
  merge_folder(new_job(dir, list(...), settings, nonwear, match.arg(guider), cores))
}

merge_folder <- function(job) {
  workspace <- job$workspace
  dir <- workspace$dir
  names <- sub("^meta_", "", list.files(file.path(dir, "meta", "basic"), "^meta_"))
  if (length(names) == 0) {
    fail(dir, ": has no part-1 files in meta/basic. Give GGIR's output folder, whose name starts with output_.")
  }
  open_workspace(workspace, names)
  batch <- job$ggir$batch
  asked <- names[seq_along(names) >= batch$first & (batch$last == 0 | seq_along(names) <= batch$last)]
  reasons <- stats::setNames(as.character(for_each(asked, prepare_recording, job)), asked)
  ready <- names[file.exists(milestone(workspace, 1, names))]
  if (length(asked) == 0) fail(dir, ": has only ", length(names), " part-1 files. Lower f0.")
  if (length(ready) == 0) fail(paste(utils::head(reasons, 10), collapse = "\n"))

  run_later_parts(ready, job)
  for (part in rev(intersect(2:3, job$ggir$parts))) {
    lost <- ready[!file.exists(milestone(workspace, part, ready))]
    reasons[lost] <- paste0(lost, ": GGIR's part ", part, " gave no result; the recording may be too short for it.")
  }
  invisible(write_results(ready, reasons[nzchar(reasons)], job))
}

write_results <- function(ready, reasons, job) {
  results <- file.path(job$workspace$dir, "results")
  reported <- for_each(ready, report_recording, job)
  publish(job, do.call(rbind, lapply(reported, `[[`, "nights")))
  epochs <- list.files(file.path(results, "sleepclass_epochs"), full.names = TRUE)
  unlink(epochs[!basename(epochs) %in% paste0(raw_name(ready), ".csv")])

  naps <- do.call(rbind, lapply(reported, `[[`, "naps"))
  failures <- data.frame(filename = raw_name(as.character(names(reasons))), reason = unname(reasons))
  write_table(naps, file.path(results, "sleepclass_naps.csv"), job$style)
  write_table(failures, file.path(results, "sleepclass_failures.csv"), job$style)
  write_atomically(file.path(results, "sleepclass_run.json"), function(scratch) {
    run <- c(job$classifier$record, job[c("nonwear", "guider")], GGIR = format(require_ggir()))
    jsonlite::write_json(run, scratch, auto_unbox = TRUE, pretty = TRUE, null = "null")
  })
  if (nrow(failures) > 0) {
    warning(nrow(failures), " recording(s) failed; see ", file.path(results, "sleepclass_failures.csv"), ". ",
            failures$reason[1], call. = FALSE)
  }
  tables <- lapply(part4_files, function(file) {
    read_report(file.path(results, file), job$style, colClasses = c(ID = "character", filename = "character"))
  })
  c(tables, list(naps = naps, failures = failures))
}
