# From a part-1 file to our labels, and to the copy of it on which GGIR's later parts run.

# Old versions of GGIR stored numbers as text or factors.
as_number <- function(values) if (is.numeric(values)) values else suppressWarnings(as.numeric(as.character(values)))

# Writes the signal file. Returns the recording's zone, and the steps in which it lay still.
classify_part1 <- function(stored, name, job) {
  meta <- stored$M
  if (!is.list(meta)) fail("is not a GGIR part-1 file. Move it out of meta/basic.")
  if (isTRUE(meta$filecorrupt) || isTRUE(meta$filetooshort) || NROW(meta$metashort) < 2) {
    fail("GGIR found the recording corrupt or too short, and stored no epochs. Leave it out.")
  }
  if (!"anglez" %in% names(meta$metashort)) {
    fail("has no anglez, which sleep is classified from. Run GGIR part 1 again with do.anglez = TRUE and ",
         "overwrite = TRUE.")
  }
  short <- meta$metashort[grepl("^(anglez$|ENMO$|ZCY$|marker$|sleepclass_)", names(meta$metashort))]
  long <- meta$metalong[names(meta$metalong) %in% c("nonwearscore", "clippingscore", "temperaturemean", "lightmean")]
  short_seconds <- meta$windowsizes[1]
  long_seconds <- meta$windowsizes[2]
  arguments <- list(
    settings = job$classifier$settings,
    id = raw_name(name),
    times = I(as.character(meta$metashort$timestamp[seq(1, nrow(short), by = long_seconds / short_seconds)])),
    tz = named_zone(stored$desiredtz_part1, job$ggir),
    seconds = short_seconds,
    long_seconds = long_seconds,
    signal_file = signal_file(job$workspace, name)
  )
  call_python(job$classifier$runtime, "part1", arguments, lapply(c(short = short, long = long), as_number))
}

# As in GGIR, the zone of part 1 comes first. Empty if neither names one.
named_zone <- function(of_part1, ggir) {
  named <- setdiff(c(of_part1, ggir$input[["desiredtz"]]), "")
  if (length(named) > 1) {
    warn("desiredtz = \"", named[2], "\" has no effect on the recordings for which part 1 used \"", named[1], "\".")
  }
  c(named, ggir$parameters$desiredtz, "")[1]
}

# `unworn` are the long epochs that get GGIR's highest nonwear score. The labels come only after part 2, which finds the
# protocol's masks, and cannot take a text column beside the user's numeric ones.
save_copy <- function(run, unworn, states = NULL, masked = NULL) {
  copy <- list2env(as.list(run$part1))
  meta <- copy$M
  meta$metashort <- plain_metrics(meta$metashort)
  is_unworn <- seq_len(nrow(meta$metalong)) %in% unworn
  meta$metalong$nonwearscore <- replace(as_number(meta$metalong$nonwearscore), is_unworn, 3)
  if (!is.null(states)) {
    seconds <- (seq_len(nrow(meta$metashort)) - 1) * meta$windowsizes[1]
    labels <- replace(at_seconds(states, seconds), at_seconds(masked, seconds, meta$windowsizes[2]), "Nonwear")
    # GGIR invents a sleeping tail on request, so that the last waking day has an end.
    labels[length(labels) + 1 - seq_len(max(copy$tail_expansion_log$short, 0))] <- "Sleep"
    meta$metashort$wake_sleep <- labels
  }
  copy$M <- meta
  save_rdata(copy, milestone(run$dir, 1, run$name))
}

# The values of a series that are in force so many seconds after the recording's start.
at_seconds <- function(series, seconds, step_seconds = 30) series[pmin(seconds %/% step_seconds + 1, length(series))]

# A text column, such as the bare hook leaves, would crash part 2.
plain_metrics <- function(metashort) {
  is_text <- vapply(metashort, function(values) all(as_number(utils::head(values, 1000)) %in% NA), TRUE)
  ours <- grepl("^(sleepclass_|wake_sleep$)", names(metashort))
  metashort[names(metashort) == "timestamp" | !(is_text | ours)]
}
