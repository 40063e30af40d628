# From a part-1 file to our labels, and to the copy of it on which GGIR's later parts run.

recording_stamp <- function(name, job) {
  c(checksum(original_file(job$workspace, name)), job$stamp, unlist(corrections_of(name, job)))
}

# Whether the workspace holds this recording as it is now, with this job's settings.
is_current <- function(name, job) {
  made <- c(labels_file(job$workspace, name), milestone(job$workspace, 1, name))
  all(file.exists(made)) && identical(read_rds(stamp_file(job$workspace, name)), recording_stamp(name, job))
}

# Returns the reason for failing, or "".
prepare_recording <- function(name, job) {
  workspace <- job$workspace
  source <- original_file(workspace, name)
  if (!job$ggir$overwrite && is_current(name, job)) {
    return("")
  }
  forget(workspace, name)
  tryCatch({
    stored <- load_rdata(source)
    labels <- classify_part1(stored, name, job)
    stored$M$metashort <- plain_metrics(stored$M$metashort)
    if (job$nonwear) stored$M$metalong <- with_nonwear(stored$M, labels$epochs$state)
    mark_reports_outdated(workspace)
    save_rds(labels, labels_file(workspace, name))
    save_rdata(stored, milestone(workspace, 1, name))
    save_rds(recording_stamp(name, job), stamp_file(workspace, name))
    ""
  }, error = function(error) paste0(source, ": ", conditionMessage(error)))
}

# Old versions of GGIR stored numbers as text or factors.
as_number <- function(values) if (is.numeric(values)) values else suppressWarnings(as.numeric(as.character(values)))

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
  short <- meta$metashort[grepl("^(anglez$|ENMO$|ZCY$|sleepclass_)", names(meta$metashort))]
  long <- meta$metalong[names(meta$metalong) %in% c("nonwearscore", "temperaturemean")]
  short_seconds <- meta$windowsizes[1]
  long_seconds <- meta$windowsizes[2]
  arguments <- list(
    settings = job$classifier$settings,
    id = raw_name(name),
    times = I(as.character(meta$metashort$timestamp[seq(1, nrow(short), by = long_seconds / short_seconds)])),
    tz = c(stored$desiredtz_part1, job$ggir$parameters$desiredtz, "")[1],
    seconds = short_seconds,
    long_seconds = long_seconds,
    corrections = corrections_of(name, job),
    signal_file = signal_file(job$workspace, name)
  )
  columns <- lapply(c(short = short, long = long), as_number)
  reply <- call_python(job$classifier$runtime, "part1", arguments, columns)
  c(lapply(reply$tables, as_data_frame), reply[c("start", "tz", "model", "threshold", "unfitting")],
    list(first_night = as.Date(reply$first_night)))
}

night_number <- function(dates, labels) as.integer(as.Date(dates) - labels$first_night) + 1L

# A text column, such as the bare hook leaves, would crash part 2.
plain_metrics <- function(metashort) {
  is_text <- vapply(metashort, function(values) all(as_number(utils::head(values, 1000)) %in% NA), TRUE)
  ours <- grepl("^(sleepclass_|wake_sleep$)", names(metashort))
  metashort[names(metashort) == "timestamp" | !(is_text | ours)]
}

long_epoch_of_steps <- function(steps, meta) ((seq_len(steps) - 1) * 30) %/% meta$windowsizes[2] + 1

# GGIR knows nonwear only by the long epoch: those that are at least half unworn get its highest score.
with_nonwear <- function(meta, states) {
  long_epoch <- long_epoch_of_steps(length(states), meta)
  unworn <- which(tapply(states == "Nonwear", long_epoch, mean) >= 0.5)
  score <- as_number(meta$metalong$nonwearscore)
  score[unworn[unworn <= length(score)]] <- 3
  meta$metalong$nonwearscore <- score
  meta$metalong
}

# Our state at each of GGIR's short epochs.
short_epoch_states <- function(stored, states) {
  rows <- nrow(stored$M$metashort)
  step <- ((seq_len(rows) - 1) * stored$M$windowsizes[1]) %/% 30 + 1
  labels <- states[pmin(step, length(states))]
  # GGIR invents a sleeping tail on request, so that the last waking day has an end. It drops that night itself.
  labels[rows + 1 - seq_len(max(stored$tail_expansion_log$short, 0))] <- "Sleep"
  labels
}

# Only after part 2, which finds the protocol's masks, and cannot take a text column beside the user's numeric ones.
attach_labels <- function(name, job) {
  workspace <- job$workspace
  stored <- load_rdata(milestone(workspace, 1, name))
  labels <- readRDS(labels_file(workspace, name))
  removed <- load_rdata(milestone(workspace, 2, name))$IMP$rout
  long_epoch <- long_epoch_of_steps(nrow(labels$epochs), stored$M)
  labels$masked <- removed$r4[long_epoch] %in% 1
  labels$invalid <- removed$r5[long_epoch] %in% 1
  save_rds(labels, labels_file(workspace, name))
  stored$M$metashort$wake_sleep <- short_epoch_states(stored, masked_states(labels))
  save_rdata(stored, milestone(workspace, 1, name))
}

masked_states <- function(labels) replace(labels$epochs$state, labels$masked, "Nonwear")

# Put our rest windows where part 4 looks for GGIR's: on request, after a correction, and where GGIR found none.
use_our_guider <- function(name, job) {
  if (length(job$ggir$parameters$def.noc.sleep) != 1) {
    return(invisible())
  }
  path <- milestone(job$workspace, 3, name)
  stored <- load_rdata(path)
  labels <- readRDS(labels_file(job$workspace, name))
  windows <- labels$nights[!is.na(labels$nights$start), ]
  night <- night_number(windows$begins_on, labels)
  use <- night >= 1 & night <= length(stored$L5list)
  if (job$guider == "ggir") use[use] <- is.na(stored$SPTE_start[night[use]]) | windows$guider[use] == "correction"
  stored$SPTE_start[night[use]] <- windows$start_hours[use]
  stored$SPTE_end[night[use]] <- windows$stop_hours[use]
  stored$part3_guider[night[use]] <- "sleepclass"
  save_rdata(stored, path)
}
