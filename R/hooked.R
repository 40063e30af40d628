# A plain GGIR run with our hook: what is checked before it, what each part-1 file gains, and the report of naps.

# `call` has GGIR's output `dir`, its `datadir`, whether it `runs_part1`, its `parameters` and the `input` among them.
check_hooked_call <- function(call, classifier) {
  parameters <- call$parameters
  if (call$runs_part1) check_part1_parameters(parameters)
  if (joins_or_splits(parameters)) {
    fail("sleepclass_myfun() labels one raw file at a time, so it cannot go with maxRecordingInterval or ",
         "recording_split_times. Use sleepclass_ggir().")
  }
  if (classifier$hook$output == "labels") {
    check_parameters(call)
    check_time_in_bed(parameters)
    new_classifier(c(classifier$settings, wear_site_of(parameters))) # warns if the model is for another site
  }
  if (is_merged(workspace_of(call$dir))) {
    fail(call$dir, ": holds the results of a merge. Go on with sleepclass_ggir() or sleepclass_merge(), or undo the ",
         "merge with sleepclass_unmerge().")
  }
  check_finished_recordings(call, classifier)
}

check_time_in_bed <- function(parameters) {
  if (parameters$sleepwindowType == "TimeInBed" && any(parameters$sib_must_fully_overlap_with_TimeInBed)) {
    fail("With sleepwindowType = \"TimeInBed\", GGIR's part 4 drops sleep that crosses an edge of the time in bed, ",
         "and that can be the whole night. Use sleepclass_ggir(), which counts it up to the edge.")
  }
}

# GGIR skips what is done, so a recording that this hook did not label would be reported with other sleep.
check_finished_recordings <- function(call, classifier) {
  paths <- raw_files_in(call$datadir)
  raw_files <- basename(c(paths, dirname(paths))) # a Movisens recording is named after its folder
  with_sleep <- list.files(file.path(call$dir, "meta", "ms3.out"))
  names <- union(part1_names(call$dir), with_sleep[raw_name(with_sleep) %in% raw_files])
  if (call$runs_part1 && call$parameters$overwrite) names <- names[!raw_name(names) %in% raw_files]
  for (name in names) {
    stored <- tryCatch(load_rdata(milestone(call$dir, 1, name)), sleepclass_error = function(error) NULL)
    has_no_epochs <- !is.null(stored) && !has_epochs(stored$M)
    if (!has_no_epochs && !identical(stored$sleepclass$made_by, maker_of(classifier))) {
      fail(milestone(call$dir, 1, name), ": was made without this hook (sleepclass_myfun), or with other settings or ",
           "another version of it. ",
           "Run again from the raw files with mode = 1:5 and overwrite = TRUE. Or use sleepclass_merge(), which ",
           "needs no raw files.")
    }
  }
}

maker_of <- function(classifier) c(classifier$hook[c("output", "columns")], classifier$record)

# Replaces the hook's placeholders in `stored`, the contents of a part-1 file, by the whole recording's values.
finish_part1 <- function(stored, tz, measures, classifier) {
  if (!has_epochs(stored$M)) {
    return(invisible())
  }
  plan <- classifier$hook
  meta <- with_measures(stored$M, measures, plan)
  found <- withCallingHandlers(
    call_with_part1(classifier, "finish", meta, stored$filename_dir, tz, plan[c("output", "sets")]),
    sleepclass_error = function(error) fail(stored$filename_dir, ": ", conditionMessage(error))
  )
  columns <- lapply(as_data_frame(found$columns), on_epochs, meta)
  stored$sleepclass <- list(made_by = maker_of(classifier))
  if (plan$output == "features") {
    stored$M$metashort[plan$columns] <- lapply(columns, replace, invented_rows(stored), 0)
    return(invisible())
  }
  meta$metashort[plan$columns] <- columns
  meta$metashort$wake_sleep[invented_rows(stored)] <- "Sleep"
  meta$metalong[[ggir_score_column]] <- meta$metalong$nonwearscore
  meta$metalong$nonwearscore <- nonwear_scores(meta$metalong, found$unworn, found$worn)
  stored$M <- meta
  stored$myfun <- labels_announcement(c(plan$columns, plan$measures))
  stored$sleepclass$naps <- as_data_frame(found$naps)
}

# Each placeholder is the number of its row in `measures`, as GGIR repeats rows to fill a gap.
with_measures <- function(meta, measures, plan) {
  if (length(plan$measures) > 0) {
    first <- pmax(floor(as_number(meta$metashort[[plan$columns[1]]])), 1)
    last <- pmin(first + (meta$windowsizes[1] == 60), nrow(measures))
    meta$metashort[plan$measures] <- as.data.frame(measures[first, , drop = FALSE] + measures[last, , drop = FALSE]) / 2
  }
  meta
}

write_hooked_naps <- function(call) {
  naps <- lapply(part1_names(call$dir), function(name) {
    tryCatch(hooked_naps(name, call), error = function(error) {
      warn(name, ": its naps are missing from ", naps_file, ". ", conditionMessage(error))
      NULL
    })
  })
  if (any(lengths(naps) > 0)) {
    write_table(do.call(rbind, naps), file.path(call$dir, "results", naps_file), style_of(call$parameters))
  }
}

# Without those in time that the study's protocol masks, which part 2 finds.
hooked_naps <- function(name, call) {
  stored <- load_rdata(milestone(call$dir, 1, name))
  naps <- stored$sleepclass$naps
  if (is.null(naps)) {
    return(NULL)
  }
  part2 <- milestone(call$dir, 2, name)
  masked <- if (file.exists(part2) && nrow(naps) > 0) which(load_rdata(part2)$IMP$rout$r4 == 1)
  is_masked <- as.logical(Map(function(first, last) any(first:last %in% masked), naps$first_long, naps$last_long))
  naps <- naps[!is_masked, !names(naps) %in% c("first_long", "last_long")]
  with_recording(naps, ggir_id_of(stored$I, call$parameters), name)
}
