# Our own files of the whole study, and the tables that a merge returns.

failures_file <- "sleepclass_failures.csv"
naps_file <- "sleepclass_naps.csv"

# `failures` are reasons, named by their file. `waiting` are the part-1 files outside the batch.
write_results <- function(records, failures, waiting, job) {
  path <- function(file) file.path(job$workspace$stage, "results", file)
  done <- settled(records)
  tables <- list(
    naps = stacked(done, "naps"), outcomes = stacked(done, "summary"),
    failures = data.frame(filename = as.character(names(failures)), reason = as.character(failures))
  )
  write_table(tables$failures, path(failures_file), job$style)
  write_table(tables$naps, path(naps_file), job$style)
  write_table(tables$outcomes, path("sleepclass_summary.csv"), job$style)
  paper <- paper_files(records, failures, job)
  write_table(as_data_frame(paper$dictionary), path("sleepclass_dictionary.csv"), job$style)
  write_text(enc2utf8(paper$methods), path("sleepclass_methods.md"), sep = "")
  tables$flow <- as_data_frame(paper$flow)
  write_table(tables$flow, path("sleepclass_flow.csv"), job$style)
  if (!is.null(paper$given_corrections)) {
    write_text(enc2utf8(paper$given_corrections), file.path(job$workspace$stage, in_home("given_corrections.csv")), "")
  }
  run <- account_of_run(done, waiting, paper$reviewers, job)
  write_text(jsonlite::toJSON(run, auto_unbox = TRUE, pretty = TRUE, null = "null"), path("sleepclass_run.json"))
  part4 <- lapply(part4_files, function(file) read_part4(path(file), job$style))
  structure(c(part4, tables), class = "sleepclass_merge")
}

# Returns the `methods` paragraph, the `flow`, the `dictionary` of our columns, the `reviewers`, and the
# `given_corrections` if they came from outside the folder.
paper_files <- function(records, failures, job) {
  done <- settled(records)
  call_python(job$classifier$runtime, "paper", list(
    corrections = list(path = job$corrections$path, rows = or_else(job$corrections$rows, list()),
                       fitting = I(fitting_rows(records, job))),
    folder = job$workspace$dir, record = job$classifier$record,
    ggir = c(job$ggir$parameters, version = format(require_ggir()), nonwear = job$nonwear),
    recordings = unname(lapply(done, `[[`, "account")), nights = stacked(done, "nights"),
    failed = length(setdiff(names(failures), c("", raw_name(names(done)))))
  ))
}

# For sleepclass_run.json. What was given and not used is also said.
account_of_run <- function(done, waiting, reviewers, job) {
  warn_of_missing_segments(done, job$ggir$parameters)
  unused <- unused_entries(done, job$ggir$parameters)
  if (length(unused) > 0) {
    message("These entries were not used, as no merged recording has them: ", toString(unused, 300), ".")
  }
  without_day <- without_valid_day(done, job)
  if (length(without_day) > 0) {
    message("These recordings are not in part 5's cleaned files: ", toString(without_day, 300), ".")
  }
  corrections <- basename(as.character(job$corrections$path))
  c(job$classifier$record, job[c("nonwear", "guider")], corrections = corrections, list(
    GGIR = format(require_ggir()),
    not_in_part5 = I(without_day),
    unused = I(unused),
    not_in_batch = I(raw_name(waiting)),
    reviewers = I(reviewers),
    ids = stats::setNames(lapply(done, function(record) trimws(record$id)), raw_name(names(done)))
  ))
}

# Part 5 drops such a recording without a word. One that failed is among the failures.
without_valid_day <- function(records, job) {
  merged <- raw_name(as.character(names(Filter(function(record) is.null(record$failure), records))))
  merged <- merged[!grepl("_split", merged, fixed = TRUE)] # the reports name segments otherwise
  windows <- if (5 %in% job$ggir$reports) job$ggir$parameters$timewindow
  as.character(unlist(lapply(windows, function(window) {
    files <- list.files(file.path(job$workspace$stage, "results"), paste0("^part5_daysummary_", window, "_"),
                        full.names = TRUE)
    kept <- unlist(lapply(files, function(file) read_report(file, job$style, colClasses = "character")$filename))
    missing <- setdiff(merged, raw_name(as.character(kept)))
    sprintf("%s has no \"%s\" day that meets GGIR's criteria", missing, window)
  })))
}

stacked <- function(records, table) {
  rows <- do.call(rbind, lapply(names(records), function(name) {
    with_recording(records[[name]]$tables[[table]], records[[name]]$id, name)
  }))
  # With recording_split_times, GGIR names a segment by its original file and two more columns.
  if (any(grepl("_split", rows$filename, fixed = TRUE))) {
    rows <- GGIR::addSplitNames(rows)
    rows$filename <- as.character(rows$filename)
  }
  rows
}

with_recording <- function(rows, id, name) {
  cbind(data.frame(ID = id, filename = raw_name(name))[rep(1, nrow(rows)), ], rows, row.names = NULL)
}

failures_in <- function(records) {
  # GGIR drops the dots and the extension from the name of a time series, so p01.cwa and p01.bin have one between them.
  files <- lapply(records, function(record) names(record$files))
  series <- lapply(files, grep, pattern = "^meta/ms(5[.]outraw/.*|6[.]out)/", value = TRUE)
  twice <- unlist(series)[duplicated(unlist(series))]
  namesakes <- names(Filter(function(files) any(files %in% twice), series))
  clashes <- sprintf("%s: GGIR gives its time series the name of another recording's, so part 6 has only one. %s",
                     raw_name(namesakes), "Rename one of the raw files, and run part 1 again.")
  failures <- c(unlist(lapply(records, `[[`, "failure")), stats::setNames(clashes, namesakes))
  stats::setNames(failures, raw_name(as.character(names(failures))))
}
