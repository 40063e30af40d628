# The sleep log and the data cleaning file, read as GGIR reads them.

# The entries that GGIR matches to the recording: id, night, start and end.
sleep_log_of <- function(id, run) {
  parameters <- run$job$ggir$parameters
  if (length(parameters$loglocation) == 0 || !file.exists(milestone(run$dir, 3, run$name))) {
    return(list())
  }
  logs <- in_ggirs_words("part 4", withCallingHandlers(
    GGIR::g.loadlog(parameters$loglocation, coln1 = parameters$coln1, colid = parameters$colid,
                    meta.sleep.folder = dirname(milestone(run$dir, 3, run$name)), desiredtz = run$fixed$desiredtz,
                    sleepwindowType = parameters$sleepwindowType),
    # That is said of the whole study, but GGIR sees one recording here.
    warning = function(said) if (grepl("None of the IDs", conditionMessage(said))) invokeRestart("muffleWarning")
  ))
  logs[c("naplog", "nonwearlog")] <- lapply(logs[c("naplog", "nonwearlog")], with_rows_as_rows)
  # For part 5, which reads the diary's naps and nonwear.
  cache <- file.path(run$dir, "meta", paste0("sleeplog_", basename(parameters$loglocation), ".RData"))
  save_rdata(list2env(list(logs_diaries = logs)), cache)

  kinds <- c(SPT = "sleeplog", TimeInBed = "bedlog")
  log <- logs[[kinds[[parameters$sleepwindowType]]]]
  given <- names(kinds)[lengths(logs[kinds]) > 0]
  if (length(log) == 0 && length(given) > 0) {
    fail("its sleep log has no times for sleepwindowType = \"", parameters$sleepwindowType, "\". ",
         "Use sleepwindowType = \"", given, "\".")
  }
  if (NROW(log) == 0) {
    return(list())
  }
  matched <- asNamespace("GGIR")$g.part4_extractid(parameters$idloc, run$name, TRUE, log, id)
  stats::setNames(log[matched$matching_indices_sleeplog, -3], c("id", "night", "start", "end"))
}

# GGIR turns a log of one row on its side, and its part 5 then fails.
with_rows_as_rows <- function(log) {
  is_on_its_side <- NCOL(log) == 1 && NROW(log) > 1
  if (is_on_its_side) stats::setNames(as.data.frame(t(log)), c("ID", "date", seq_len(nrow(log) - 2))) else log
}

read_cleaning_file <- function(parameters) {
  if (length(parameters$data_cleaning_file) > 0) {
    data.table::fread(parameters$data_cleaning_file, data.table = FALSE, colClasses = list(character = "ID"))
  }
}

# GGIR reads 007 as 7.
cleaning_rows_of <- function(id, parameters) {
  rows <- read_cleaning_file(parameters)
  is_own <- rows$ID == trimws(id) | as_number(rows$ID) == as_number(id)
  if (is.null(rows)) list() else rows[which(is_own), , drop = FALSE]
}

# The ids in each of the study's files that name people, by what the manual calls the file.
ids_in_study_files <- function(parameters) {
  ids_in <- function(path, column = 1) {
    if (is.character(path)) data.table::fread(path, data.table = FALSE, colClasses = "character")[[column]]
  }
  list(
    "sleep log" = ids_in(parameters$loglocation, parameters$colid),
    "data cleaning file" = ids_in(parameters$data_cleaning_file, "ID"),
    "study dates file" = ids_in(parameters$study_dates_file),
    "activity log" = ids_in(parameters$qwindow)
  )
}

# What these files hold that no recording has.
unused_entries <- function(records, parameters) {
  listed <- ids_in_study_files(parameters)
  fields <- c("log_id", "cleaning_id", "id", "id")
  unused <- Map(function(ids, field, file) {
    sprintf("%s in the %s", setdiff(ids, c("", unlist(lapply(records, `[[`, field)))), file)
  }, listed, fields, names(listed))
  unlist(c(unused, lapply(records, `[[`, "unused")), use.names = FALSE)
}

warn_of_missing_segments <- function(records, parameters) {
  listed <- ids_in_study_files(parameters)[["activity log"]]
  missing <- setdiff(vapply(records, `[[`, "", "id"), listed)
  if (length(listed) > 0 && length(missing) > 0) {
    warn("The activity log has no row for ", toString(missing, 300), ", so they have no day segments.")
  }
}
