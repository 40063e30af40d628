# GGIR's own parts: part 1 in the user's folder, and parts 2 to 6 in the workspace.

run_part1 <- function(arguments, job) {
  check_part1_parameters(job$ggir$parameters)
  classifier <- job$classifier
  arguments[c("mode", "do.report")] <- list(1, numeric())
  if (!is.null(classifier$hook)) {
    if (!is.null(arguments[["myfun"]])) {
      fail("This model needs GGIR's one hook for the raw data, so it cannot go with your myfun. Use the default.")
    }
    arguments$myfun <- new_hook(classifier)
  }
  dir.create(arguments$outputdir, recursive = TRUE, showWarnings = FALSE)
  call_ggir(arguments)
}

run_later_parts <- function(names, job) {
  workspace <- job$workspace
  finished <- file.path(workspace$home, "finished")
  plan <- lapply(job$ggir[c("parts", "reports")], as.numeric)
  if (identical(read_rds(finished), plan)) {
    return(invisible())
  }
  running <- file.path(workspace$home, "running")
  file.create(running)
  unlink(finished)
  drop_outdated_reports(workspace)
  has <- function(part) file.exists(milestone(workspace, part, names))

  run_ggir(job, mode = 2, myfun = if (identical(job$ggir$myfun$outputtype, "numeric")) job$ggir$myfun)
  for_each(names[has(2) & !has(3)], attach_labels, job)
  if (3 %in% plan$parts && any(has(2))) {
    # Part 3 never calls the function; the list only tells it to take sleep from our column.
    announcement <- list(FUN = identity, parameters = 0, expected_sample_rate = 1, expected_unit = "g", minlength = 1,
                         outputres = 30, colnames = "wake_sleep", outputtype = "character")
    run_ggir(job, mode = 3, myfun = announcement)
    for_each(names[has(3) & !has(4)], use_our_guider, job)
  }
  if (4 %in% plan$parts && any(has(3))) {
    unlink(rows_file(workspace, names[!has(4)]))
    run_ggir(job, mode = 4)
  }
  for_each(names[!file.exists(rows_file(workspace, names))], reconcile_recording, job)
  later <- if (any(has(4))) plan$parts[plan$parts > 4]
  if (5 %in% later && "exclude" %in% job$corrections$rows$action) {
    run_ggir(job, mode = 5)
    for_each(intersect(names, names(job$corrections$own)), drop_rejected_days, job)
  }
  run_ggir(job, mode = later, reports = if (any(has(2))) intersect(plan$reports, plan$parts), last = TRUE)
  save_rds(plan, finished)
  unlink(running)
}

run_ggir <- function(job, mode, myfun = NULL, reports = NULL, last = FALSE) {
  workspace <- job$workspace
  arguments <- job$ggir$input
  arguments$overwrite <- FALSE # what is out of date has been removed
  if (!last) arguments$visualreport <- FALSE
  if ("use_trycatch_serial" %in% names(job$ggir$parameters)) arguments$use_trycatch_serial <- TRUE
  if (is.null(job$ggir$raw_files)) arguments$storefolderstructure <- FALSE
  unlink(file.path(workspace$output, "config.csv")) # or the settings of one call would leak into the next
  call_ggir(c(arguments, list(
    mode = as.numeric(mode), do.report = as.numeric(reports), myfun = myfun, configfile = job$ggir$config,
    # With a list of files GGIR names its folder after the study. It opens none of them after part 1.
    datadir = c(job$ggir$raw_files, "none/1.csv", "none/2.csv"), outputdir = workspace$home,
    studyname = workspace$study, verbose = job$ggir$verbose
  )))
}

# In parallel, GGIR carries on past a failing file only if it is attached.
call_ggir <- function(arguments) {
  if (!"GGIR" %in% .packages()) {
    attachNamespace("GGIR")
    on.exit(detach("package:GGIR"))
  }
  do.call(GGIR::GGIR, arguments)
}
