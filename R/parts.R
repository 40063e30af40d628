# GGIR's own parts 2 to 6, run in the workspace.

run_later_parts <- function(names, job) {
  workspace <- job$workspace
  finished <- file.path(workspace$home, "finished")
  plan <- lapply(job[c("parts", "reports")], as.numeric)
  if (identical(read_rds(finished), plan)) {
    return(invisible())
  }
  running <- file.path(workspace$home, "running")
  file.create(running)
  unlink(finished)
  unlink(list.files(file.path(workspace$output, "results"), "[.]csv$", recursive = TRUE, full.names = TRUE))
  has <- function(part) file.exists(milestone(workspace, part, names))

  run_ggir(job, mode = 2, myfun = if (identical(job$myfun$outputtype, "numeric")) job$myfun)
  if (3 %in% job$parts && any(has(2))) {
    for_each(names[has(2) & !has(3)], "attach_labels", job)
    # Part 3 never calls the function; the list only tells it to take sleep from our column.
    announcement <- list(FUN = identity, parameters = 0, expected_sample_rate = 1, expected_unit = "g", minlength = 1,
                         outputres = 30, colnames = "wake_sleep", outputtype = "character")
    run_ggir(job, mode = 3, myfun = announcement)
    if (job$guider == "sleepclass") for_each(names[has(3) & !has(4)], "use_our_guider", job)
  }
  later <- if (any(has(3))) job$parts[job$parts > 3]
  run_ggir(job, mode = later, reports = if (any(has(2))) intersect(job$reports, job$parts), last = TRUE)
  save_rds(plan, finished)
  unlink(running)
}

run_ggir <- function(job, mode, myfun = NULL, reports = NULL, last = FALSE) {
  workspace <- job$workspace
  arguments <- job$ggir_input
  arguments$overwrite <- FALSE # what is out of date has been removed
  if (!last) arguments$visualreport <- FALSE
  if ("use_trycatch_serial" %in% names(job$parameters)) arguments$use_trycatch_serial <- TRUE
  if (is.null(job$raw_files)) arguments$storefolderstructure <- FALSE
  unlink(file.path(workspace$output, "config.csv")) # or the settings of one call would leak into the next
  call_ggir(c(arguments, list(
    mode = as.numeric(mode), do.report = as.numeric(reports), myfun = myfun, configfile = job$config,
    # With a list of files GGIR names its folder after the study. It opens none of them after part 1.
    datadir = c(job$raw_files, "none/1.csv", "none/2.csv"), outputdir = workspace$home, studyname = workspace$study,
    verbose = or_else(job$given[["verbose"]], TRUE)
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
