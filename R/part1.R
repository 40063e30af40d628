# A part-1 file's epochs on their way to Python, and our labels on their way back.

# Where the hook keeps GGIR's own score, so that the recording can be classified again from the same evidence.
ggir_score_column <- "sleepclass_ggir_score"

# Old versions of GGIR stored numbers as text or factors.
as_number <- function(values) if (is.numeric(values)) values else suppressWarnings(as.numeric(as.character(values)))

has_epochs <- function(meta) !isTRUE(meta$filecorrupt) && !isTRUE(meta$filetooshort) && NROW(meta$metashort) > 1

# `meta` is the file's M.
call_with_part1 <- function(classifier, action, meta, name, tz, arguments) {
  if (!is.list(meta)) fail("is not a GGIR part-1 file. Move it out of meta/basic.")
  if (!has_epochs(meta)) fail("GGIR found the recording corrupt or too short, and stored no epochs. Leave it out.")
  if (!"anglez" %in% names(meta$metashort)) {
    fail("has no anglez, which sleep is classified from. Run GGIR part 1 again with do.anglez = TRUE and ",
         "overwrite = TRUE.")
  }
  short <- meta$metashort[grepl("^(anglez$|ENMO$|ZCY$|marker$|sleepclass_)", names(meta$metashort))]
  used <- c("nonwearscore", "clippingscore", "temperaturemean", "lightmean", ggir_score_column)
  long <- meta$metalong[names(meta$metalong) %in% used]
  seconds <- meta$windowsizes
  arguments$settings <- classifier$settings
  arguments$part1 <- list(
    id = raw_name(name), tz = tz, seconds = seconds[1], long_seconds = seconds[2],
    times = I(as.character(meta$metashort$timestamp[seq(1, nrow(short), by = seconds[2] / seconds[1])]))
  )
  call_python(classifier$runtime, action, arguments, lapply(c(short = short, long = long), as_number))
}

# It takes a long epoch for nonwear from a score of 2.
ggirs_own_scores <- function(metalong) as_number(or_else(metalong[[ggir_score_column]], metalong$nonwearscore))

# GGIR's nonwear score for each long epoch: its highest for those that we find `unworn`, and none for the `worn`.
nonwear_scores <- function(metalong, unworn, worn) {
  scores <- ggirs_own_scores(metalong)
  scores[which(seq_along(scores) %in% worn & scores >= 2)] <- 0
  replace(scores, seq_along(scores) %in% unworn, 3)
}

# The values of a series that are in force so many seconds after the recording's start.
at_seconds <- function(series, seconds, step_seconds = 30) series[pmin(seconds %/% step_seconds + 1, length(series))]

# A value for each of GGIR's short epochs.
on_epochs <- function(series, meta, step_seconds = 30) {
  at_seconds(series, (seq_len(nrow(meta$metashort)) - 1) * meta$windowsizes[1], step_seconds)
}

# On request, part 1 adds a sleeping tail, so that the last waking day has an end.
invented_rows <- function(stored) nrow(stored$M$metashort) + 1 - seq_len(max(stored$tail_expansion_log$short, 0))

# The `myfun` that makes part 2 pass over these columns, and part 3 take its sleep from the first.
labels_announcement <- function(columns = "wake_sleep") list(colnames = columns, outputtype = "character")

ggir_id_of <- function(inspection, parameters) {
  trimws(GGIR::extractID(GGIR::g.extractheadervars(inspection), parameters$idloc, inspection$filename))[[1]]
}
