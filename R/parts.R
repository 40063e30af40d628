# Calling GGIR, so that none of its errors is lost.

in_ggirs_words <- function(part, work) {
  tryCatch(work, error = function(error) fail("GGIR's ", part, " stopped: ", trimws(conditionMessage(error))))
}

raw_files_in <- function(datadir) {
  if (GGIR::isfilelist(datadir)) datadir else list.files(datadir, recursive = TRUE, full.names = TRUE)
}

# In the user's folder. Returns the reason for each raw file that gave no part-1 file.
run_part1 <- function(arguments, job) {
  parameters <- job$ggir$parameters
  check_part1_parameters(parameters)
  arguments[c("mode", "do.report")] <- list(1, numeric())
  arguments$configfile <- job$ggir$config
  arguments$myfun <- part1_hook(unclass(arguments[["myfun"]]), job)
  if ("wake_sleep" %in% arguments$myfun$colnames) arguments$HASIB.algo <- our_algorithm
  make_folders(arguments$outputdir)
  # In a batch, and where recordings are joined or split, a raw file may rightly have no part-1 file of its name.
  is_one_to_one <- length(c(arguments$f0, arguments$f1)) == 0 && !joins_or_splits(parameters)
  raw_files <- grep("[.](csv|gz|bin|cwa|gt3x)$", job$ggir$raw_files, ignore.case = TRUE, value = TRUE)
  if (!is_one_to_one || length(raw_files) == 0 || any(GGIR::ismovisens(arguments$datadir))) {
    call_ggir(arguments)
    return(NULL)
  }
  run_part1_on_each(raw_files, arguments, job)
}

# The hook of sleepclass_myfun() wherever it can run. The merge classifies each part-1 file in any case.
part1_hook <- function(users_own, job) {
  measuring <- measuring_hook(job$classifier)
  if (!is.null(users_own) && !is.null(measuring)) {
    fail("This model reads the raw data through GGIR's myfun, and GGIR takes only one, so it cannot go with ",
         "your own. Use the default model, or leave out myfun.")
  }
  can_label <- !joins_or_splits(job$ggir$parameters) && length(changed_internals()) == 0
  or_else(users_own, if (can_label) new_hook(job$classifier) else measuring)
}

run_part1_on_each <- function(raw_files, arguments, job) {
  said <- attempt(call_ggir(arguments))
  for (text in unique(said$warnings)) warn(text)
  is_done <- function(path) file.exists(milestone(job$workspace$dir, 1, paste0(basename(path), ".RData")))
  if (!is.null(said$error) && all(is_done(raw_files))) fail(said$error)
  # GGIR stops at an error, or in parallel only prints it. So each file that is left gets a run of its own.
  arguments[c("studyname", "do.parallel")] <- list(sub("^output_", "", basename(job$workspace$dir)), FALSE)
  unlist(lapply(raw_files[!is_done(raw_files)], function(path) {
    said <- attempt(call_ggir(replace(arguments, "datadir", path)))
    words <- trimws(paste(c(said$warnings, said$error), collapse = " "))
    reason <- paste0(basename(path), ": GGIR's part 1 gave no result. ", words)
    if (!is_done(path)) stats::setNames(reason, basename(path))
  }))
}

# One of parts 2 to 6, on the folder of `run`. `parameters` replace the user's.
call_part <- function(part, run, parameters = NULL, myfun = NULL,
                      part_function = getExportedValue("GGIR", paste0("g.part", part))) {
  parameters <- c(parameters, run$fixed, overwrite = TRUE, use_trycatch_serial = FALSE)
  groups <- with_parameters(run$job$ggir$groups, parameters)
  # Only storefolderstructure looks at datadir, and from R 4.3 on it must be one folder.
  raw_files <- run$job$ggir$raw_files
  datadir <- dirname(c(raw_files[basename(as.character(raw_files)) %in% raw_name(run$name)], "none/none")[1])
  arguments <- c(groups, list(datadir = datadir, metadatadir = run$dir, f0 = 1, f1 = 1, myfun = myfun, verbose = FALSE))
  arguments <- arguments[names(arguments) %in% names(formals(part_function))]
  in_ggirs_words(paste("part", part), do.call(part_function, arguments))
}

# GGIR's reports and pictures, from the milestone data in `dir`.
call_reports <- function(job, dir, parameters, reports = numeric()) {
  unlink(config_in(dir), expand = FALSE) # or the settings of one call would leak into the next
  input <- job$ggir$input
  call_ggir(c(parameters, input[!names(input) %in% names(parameters)], without_raw_files(dir),
              list(mode = numeric(), do.report = reports, configfile = job$ggir$config)))
}

# The arguments that make GGIR work in `dir`. With a list of files it names its folder after the study, and opens none.
without_raw_files <- function(dir) {
  list(datadir = c("none/1.csv", "none/2.csv"), outputdir = dirname(dir),
       studyname = sub("^output_", "", basename(dir)), verbose = FALSE)
}

# In parallel, GGIR carries on past a failing file only if it is on the search path. Attaching it in earnest would ask
# CRAN for its newest version, so an empty entry stands in.
call_ggir <- function(arguments) {
  if (!"GGIR" %in% .packages()) {
    withr::local_environment(new.env(), name = "package:GGIR", warn.conflicts = FALSE)
  }
  do.call(GGIR::GGIR, arguments)
}
