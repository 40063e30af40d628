# One call of sleepclass_ggir() or sleepclass_merge(). Whatever can be wrong with the call is found here, before
# GGIR starts. A job holds no Python handle, so it can go to a parallel worker.
#
# workspace   the folders; see workspace_of()
# classifier  our Python side; see new_classifier()
# ggir        what the user asked of GGIR; see ggir_request()
# own_config  the folder's config file, as the user left it; see config.R
# corrections see new_corrections()
# nonwear     whether our nonwear is added to GGIR's invalid time
# guider      "ggir" or "sleepclass"
# chosen      the settings that the call chose; see chosen_settings()
# cores       how many recordings to work on at once, or NULL to follow GGIR's parameters
# style       the separator and the decimal mark of the reports
# stamp       a checksum of all that decides a recording's results, besides its part-1 file and its corrections
new_job <- function(dir, given, settings, nonwear, guider, cores, corrections, raw_files = NULL) {
  if (!isTRUE(nonwear) && !isFALSE(nonwear)) fail("nonwear must be TRUE or FALSE.")
  workspace <- workspace_of(absolute_path(dir))
  recover_folder(workspace)
  config <- own_config(workspace)
  ggir <- ggir_request(given, config, nonwear, raw_files)
  check_parameters(ggir)
  chosen <- chosen_settings(c(settings, nonwear = nonwear, guider = guider), ggir)
  guider <- choose_guider(guider, ggir)
  if (5 %in% ggir$parts) check_part5_steps()
  warn_of_newer_ggir()
  tell_of_dropped_settings(workspace, chosen, ggir)
  check_reports_are_closed(workspace)
  classifier <- new_classifier(c(settings, wear_site_of(ggir$parameters)))
  list(
    workspace = workspace,
    classifier = classifier,
    ggir = ggir,
    own_config = config,
    corrections = new_corrections(corrections, workspace, classifier$runtime),
    nonwear = nonwear,
    guider = guider,
    chosen = chosen,
    cores = cores,
    style = style_of(ggir$parameters),
    stamp = settings_stamp(classifier, ggir, nonwear, guider)
  )
}

# input       the parameters that the call gave, to be passed on
# parameters  all parameters in force: the call's, then the config file's, then GGIR's defaults
# groups      the same, as GGIR's parts take them
# config      the config file, or NULL
# mode        the parts that were asked for; `parts` are those from 2 on that must run for them
# reports     do.report
# batch       f0 and f1, where they count the part-1 files
# myfun       what part 2 must know of the user's own numeric columns, or NULL
# raw_files   the raw files, if they are known
ggir_request <- function(given, own_config, nonwear, raw_files) {
  config <- config_file(given[["configfile"]], own_config)
  input <- given[!names(given) %in% names(formals(GGIR::GGIR))]
  # Our labels have weighed GGIR's nonwear already. Erasing sleep there again would set part 4 against them.
  if (nonwear && is.null(input[["ignorenonwear"]])) input$ignorenonwear <- FALSE
  mode <- or_else(given[["mode"]], 1:5)
  if (0 %in% mode) mode <- union(1:5, mode)
  groups <- GGIR::extract_params(input = input, configfile_csv = config)
  if (groups$params_output$storefolderstructure && length(raw_files) == 0) {
    warn("storefolderstructure has no effect, since it needs the raw files. Use sleepclass_ggir().")
    groups$params_output$storefolderstructure <- input$storefolderstructure <- FALSE
  }
  myfun <- given[["myfun"]]
  list(
    input = input,
    parameters = do.call(c, unname(groups)),
    groups = groups,
    config = config,
    mode = mode,
    parts = 2:max(mode, 2),
    reports = if ("do.report" %in% names(given)) given[["do.report"]] else c(2, 4, 5, 6),
    # With part 1 in the call, f0 and f1 count the raw files, and have done their work when the merge begins.
    batch = if (is.null(raw_files) || !1 %in% mode) list(first = given[["f0"]], last = given[["f1"]]),
    # Without the function itself, which may drag the user's whole session along to a worker.
    myfun = if (identical(myfun$outputtype, "numeric")) unclass(myfun)[!names(myfun) %in% c("FUN", "parameters")],
    raw_files = raw_files,
    # overwrite = TRUE in a config file tells of the run that wrote it, not of this one.
    overwrite = isTRUE(given[["overwrite"]]),
    verbose = or_else(given[["verbose"]], TRUE)
  )
}

# GGIR's parameters that say how the work is done, and change no result.
how_to_run <- c("overwrite", "do.parallel", "maxNcores")

# The call's own settings that can change a number, as text. `ours` are the arguments that GGIR does not have.
chosen_settings <- function(ours, ggir) {
  defaults <- utils::modifyList(as.list(formals(sleepclass_merge)), list(guider = "sleepclass"))
  is_default <- mapply(identical, ours, defaults[names(ours)])
  without_effect <- c(names(ggir$groups$params_output), how_to_run)
  lapply(c(ours[!is_default], ggir$input[setdiff(names(ggir$input), without_effect)]), as.character)
}

# A merge's arguments hold for that call only, so a call that lacks one of the last merge's may be a slip.
tell_of_dropped_settings <- function(workspace, chosen, ggir) {
  last <- read_rds(file.path(workspace$home, "plan.rds"))$chosen
  lacking <- setdiff(names(last), names(chosen))
  dropped <- Filter(function(name) !identical(last[[name]], as.character(ggir$parameters[[name]])), lacking)
  if (length(dropped) > 0) {
    message("This merge goes without ", toString(sprintf("%s (%s)", dropped, vapply(last[dropped], toString, ""))),
            ", which the last merge had. To get the last merge's numbers, repeat all of its arguments.")
  }
}

config_file <- function(named, own_config) {
  if (!is.null(named) && !file.exists(named)) fail(named, ": no such configfile. Check the path.")
  or_else(named, own_config)
}

check_argument_names <- function(given) {
  require_ggir()
  if (sum(nzchar(names(given))) < length(given)) fail("Name each argument for GGIR, such as mode = 1:4.")
  known <- c(names(formals(GGIR::GGIR)), unlist(lapply(GGIR::load_params(), names)))
  unknown <- setdiff(names(given), known)
  if (length(unknown) > 0) fail("GGIR has no argument ", toString(unknown), ". Check the spelling.")
}

settings_stamp <- function(classifier, ggir, nonwear, guider) {
  parameters <- ggir$parameters[!names(ggir$parameters) %in% c(how_to_run, "HASIB.algo")]
  # As text, since a value that has been through config.csv may come back with another type.
  parameters <- Filter(length, lapply(parameters, as.character))
  paths <- Filter(function(path) utils::file_test("-f", path), unlist(parameters))
  facts <- list(classifier$record, nonwear, guider, parameters[order(names(parameters), method = "radix")],
                checksum(as.character(paths)), ggir$myfun$colnames, format(require_ggir()))
  scratch <- withr::local_tempfile()
  writeLines(jsonlite::toJSON(facts, digits = NA, force = TRUE), scratch)
  checksum(scratch)
}
