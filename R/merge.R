#' Run GGIR with whole-recording labels and merged reports
#'
#' `sleepclass_ggir()` stands in for `GGIR()`. `sleepclass_merge()` does the same for output that already exists,
#' from `meta/basic` alone and with the folder's `config.csv`.
#'
#' Our sleep drives parts 3 to 6. Each row of part 4 agrees with our labels, or its column `sleepclass_check` says why
#' not. The night files also gain our own night (`sleepclass_onset`, `sleepclass_wakeup`, `sleepclass_tst_min`,
#' `sleepclass_waso_min`), the naps and nonwear from noon to noon (`sleepclass_nap_count`, `sleepclass_nap_min`,
#' `sleepclass_nonwear_min`) and `sleepclass_model`. Beside them lie `sleepclass_summary.csv` (timing and regularity),
#' `sleepclass_naps.csv`, `sleepclass_epochs/`, `sleepclass_failures.csv`, `sleepclass_dictionary.csv` and
#' `sleepclass_methods.md`.
#'
#' Part-1 files are only read. The later parts run on copies in `meta/sleepclass`, and the reports of plain GGIR are
#' moved to `meta/sleepclass/replaced_results`. A recording is done again whenever its settings change.
#'
#' @param datadir,outputdir As in `GGIR()`.
#' @param dir GGIR's output folder, such as `"output_mystudy"`.
#' @param ... Any named argument of `GGIR()`, such as `loglocation`, `configfile`, `mode` or your own `myfun`.
#' @param model The name of a shipped model, or the path of a model file.
#' @param nonwear Whether our nonwear is added to GGIR's invalid time. If so, `ignorenonwear` is `FALSE` unless
#'   the call sets it, so that part 4 counts exactly our sleep.
#' @param guider `"ggir"` keeps GGIR's guider, and uses ours only where that finds no night. `"sleepclass"` always uses
#'   our rest windows. A sleep log overrides both.
#' @param threshold The probability from which an epoch is Sleep. By default the model's own.
#' @param min_nap_min The shortest nap, in minutes.
#' @param stages Whether the epoch files get a column `stage`. It needs the raw data, and is for group averages at
#'   best; see [sleepclass_myfun()].
#' @param window_model A model file that finds the rest windows in place of the rule. With
#'   `guider = "sleepclass"` it becomes GGIR's guider.
#' @param cores How many recordings to classify at once. By default it follows `do.parallel` and `maxNcores`.
#' @param corrections A table with the columns `id`, `action`, `start`, `end` and `note`, which sets windows, excludes
#'   nights, and marks spans as nonwear, wake or sleep. By default `corrections.csv` in the output folder, as
#'   [sleepclass_review()] writes it.
#' @return Invisibly, a list of data frames: part 4's `nights`, `summary`, `nights_cleaned` and `summary_cleaned`,
#'   and our `outcomes`, `naps` and `failures`. A recording that fails gives a warning, and the rest go on.
#' @examples
#' \dontrun{
#' sleepclass_ggir(datadir = "mystudy", outputdir = "results", desiredtz = "Europe/London")
#' merged <- sleepclass_merge("results/output_mystudy", guider = "sleepclass")
#' merged$nights$sleepclass_nap_min
#' }
#' @export
sleepclass_ggir <- function(datadir, outputdir, ..., model = "default", nonwear = TRUE,
                            guider = c("ggir", "sleepclass"), threshold = NULL, min_nap_min = 15, stages = FALSE,
                            window_model = NULL, cores = NULL, corrections = NULL) {
  settings <- as_settings(model = model, threshold = threshold, min_nap_min = min_nap_min, stages = stages,
                          window_model = window_model)
  given <- list(...)
  check_argument_names(given)
  is_list <- GGIR::isfilelist(datadir)
  if (is_list && is.null(given[["studyname"]])) fail("datadir is a list of files. Give a studyname as well.")
  dir <- file.path(outputdir, paste0("output_", if (is_list) given[["studyname"]] else basename(datadir)))
  raw_files <- if (is_list) datadir else list.files(datadir, recursive = TRUE, full.names = TRUE)
  job <- new_job(dir, given, settings, nonwear, match.arg(guider), cores, corrections, raw_files)

  if (1 %in% job$ggir$mode) run_part1(c(list(datadir = datadir, outputdir = outputdir), given), job)
  if (max(job$ggir$mode) > 1) merge_folder(job) else invisible()
}

#' @rdname sleepclass_ggir
#' @export
sleepclass_merge <- function(dir, ..., model = "default", nonwear = TRUE, guider = c("ggir", "sleepclass"),
                             threshold = NULL, min_nap_min = 15, stages = FALSE, window_model = NULL, cores = NULL,
                             corrections = NULL) {
  settings <- as_settings(model = model, threshold = threshold, min_nap_min = min_nap_min, stages = stages,
                          window_model = window_model)
  check_argument_names(list(...))
  merge_folder(new_job(dir, list(...), settings, nonwear, match.arg(guider), cores, corrections))
}

merge_folder <- function(job) {
  workspace <- job$workspace
  names <- sub("^meta_", "", list.files(file.path(workspace$dir, "meta", "basic"), "^meta_"))
  if (length(names) == 0) {
    fail(workspace$dir, ": has no part-1 files in meta/basic. Give GGIR's output folder, whose name starts with ",
         "output_.")
  }
  call_python(job$classifier$runtime, "lock", list(folder = workspace$home))
  on.exit(call_python(job$classifier$runtime, "unlock", list(folder = workspace$home)))
  open_workspace(workspace, names)
  job$corrections <- with_own_rows(job$corrections, names, job)
  asked <- in_batch(names, job$ggir$batch)
  reasons <- stats::setNames(as.character(for_each(asked, prepare_recording, job)), asked)
  # The reports never mix settings: what an earlier batch did with other ones waits for its own turn.
  for (name in Filter(function(name) !is_current(name, job), setdiff(names, asked))) forget(workspace, name)
  ready <- names[file.exists(milestone(workspace, 1, names))]
  if (length(ready) == 0) fail(paste(utils::head(reasons, 10), collapse = "\n"))

  warn_of_unfitting(ready, job)
  run_later_parts(ready, job)
  for (part in rev(intersect(2:3, job$ggir$parts))) {
    lost <- ready[!file.exists(milestone(workspace, part, ready))]
    reasons[lost] <- paste0(lost, ": GGIR's part ", part, " gave no result; the recording may be too short for it.")
  }
  invisible(write_results(ready, reasons[nzchar(reasons)], job))
}

# As in GGIR, an f0 past the last file means the first, and an f1 of 0 the last.
in_batch <- function(names, batch) {
  first <- or_else(batch$first, 1)
  last <- or_else(batch$last, 0)
  if (first > length(names)) first <- 1
  if (last == 0) last <- length(names)
  names[seq_along(names) >= first & seq_along(names) <= last]
}

write_results <- function(ready, reasons, job) {
  workspace <- job$workspace
  on.exit(unlink(staged_file(workspace), recursive = TRUE))
  unlink(staged_file(workspace), recursive = TRUE)
  reported <- for_each(ready, report_recording, job)
  stacked <- function(table) do.call(rbind, lapply(reported, `[[`, table))
  from_ggir <- file.path(workspace$output, "results")
  naps <- with_split_names(stacked("naps"))
  failures <- data.frame(filename = raw_name(as.character(names(reasons))), reason = unname(reasons))
  outcomes <- with_split_names(stacked("summary"))
  paper <- paper_files(stacked("nights"), reported[[1]]$threshold, length(ready), nrow(failures), job)
  tables <- list(sleepclass_naps.csv = naps, sleepclass_failures.csv = failures, sleepclass_summary.csv = outcomes,
                 sleepclass_dictionary.csv = as_data_frame(paper$dictionary))
  writeLines(enc2utf8(paper$methods), staged_file(workspace, "sleepclass_methods.md"), sep = "", useBytes = TRUE)
  asks_for_part4 <- 4 %in% intersect(job$ggir$reports, job$ggir$parts)
  if (asks_for_part4 || file.exists(file.path(from_ggir, part4_files[["nights"]]))) {
    tables <- c(tables, merged_part4(from_ggir, stacked("nights"), job$style))
  }
  for (file in names(tables)) write_table(tables[[file]], staged_file(workspace, file), job$style)
  run <- c(job$classifier$record, job[c("nonwear", "guider")], GGIR = format(require_ggir()),
           corrections = job$corrections$path)
  jsonlite::write_json(run, staged_file(workspace, "sleepclass_run.json"), auto_unbox = TRUE, pretty = TRUE,
                       null = "null")
  sources <- c(files_in(staged_file(workspace)), files_in(from_ggir))
  publish(workspace, sources[!duplicated(names(sources))])

  results <- file.path(workspace$dir, "results")
  if (nrow(failures) > 0) {
    warning(nrow(failures), " recording(s) failed; see ", file.path(results, "sleepclass_failures.csv"), ". ",
            failures$reason[1], call. = FALSE)
  }
  part4 <- lapply(part4_files, function(file) read_part4(file.path(results, file), job$style))
  c(part4, list(naps = naps, failures = failures, outcomes = outcomes))
}

paper_files <- function(nights, threshold, recordings, failed, job) {
  counted <- data.frame(valid = nights$is_valid, reason = nights$exclusion, corrected = nights$sleepclass_corrected,
                        guider = sub("sleeplog", "diary", nights$guider))
  call_python(job$classifier$runtime, "paper", list(
    record = job$classifier$record, ggir = list(version = format(require_ggir()), guider = job$guider),
    threshold = threshold, recordings = recordings, failed = failed, nights = counted
  ))
}

files_in <- function(folder) {
  files <- list.files(folder, recursive = TRUE)
  stats::setNames(file.path(folder, files), files)
}

read_part4 <- function(path, style) {
  text <- intersect(c("ID", "filename", "sleepclass_check"), names(read_report(path, style, nrows = 1)))
  read_report(path, style, colClasses = stats::setNames(rep("character", length(text)), text))
}
