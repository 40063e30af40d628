# GGIR's parts 2 and 3 with our labels, for one recording. Each runs only if what it takes from us has changed.

# Leaves the copy of the part-1 file on which the later parts run. Returns our state for each 30 s.
run_part2 <- function(run, corrections) {
  job <- run$job
  found <- call_recording(run, "states", list(corrections = corrections))
  meta <- run$part1$M
  # With ignorenonwear = TRUE the user asks that GGIR's nonwear erases sleep, so it must stand.
  worn <- if (job$nonwear && !job$ggir$parameters$ignorenonwear) found$worn
  scores <- nonwear_scores(meta$metalong, if (job$nonwear) found$unworn, worn)
  meta <- plain_meta(meta, scores)
  run$meta <- meta
  save_copy(run, meta)
  if (!identical(scores, run$early$scores)) {
    call_part(2, run, myfun = job$ggir$myfun)
    if (!file.exists(milestone(run$dir, 2, run$name))) fail("GGIR's part 2 gave no result, and did not say why.")
    run$early[c("scores", "states")] <- list(scores, NULL)
  }
  run$part2 <- load_milestone(run, 2)
  found$states
}

# A part-1 file's M without what the hook added.
plain_meta <- function(meta, scores = ggirs_own_scores(meta$metalong)) {
  meta$metalong <- replace(meta$metalong, "nonwearscore", scores)[names(meta$metalong) != ggir_score_column]
  meta$metashort <- plain_metrics(meta$metashort)
  meta
}

# A text column would crash part 2, and ours would be summarised as accelerations.
plain_metrics <- function(metashort) {
  is_text <- vapply(metashort, function(values) all(as_number(utils::head(values, 1000)) %in% NA), TRUE)
  ours <- grepl("^(sleepclass_|wake_sleep$)", names(metashort))
  metashort[names(metashort) == "timestamp" | !(is_text | ours)]
}

# Without the hook's `myfun`, which would override the user's own.
save_copy <- function(run, meta, dir = run$dir) {
  copy <- replace(as.list(run$part1), "M", list(meta))
  save_rdata(list2env(copy[!names(copy) %in% c("myfun", "sleepclass")]), milestone(dir, 1, run$name), compress = FALSE)
}

# The labels come only after part 2, which finds the protocol's masks.
labelled <- function(run, states) {
  meta <- run$meta
  is_masked <- on_epochs(run$part2$IMP$rout$r4 %in% 1, meta, meta$windowsizes[2])
  meta$metashort$wake_sleep <- replace(on_epochs(states, meta), is_masked, "Nonwear")
  meta$metashort$wake_sleep[invented_rows(run$part1)] <- "Sleep"
  meta
}

# GGIR's guider for each night. It sees the recording without its corrections, so that an edit moves no other night.
find_guiders <- function(run) {
  states <- run_part2(run, corrections = list())
  save_copy(run, labelled(run, states))
  call_part(3, run, myfun = labels_announcement())
  part3 <- load_milestone(run, 3)
  unlink(milestone(run$dir, 3, run$name), expand = FALSE)
  columns <- c(start = "SPTE_start", end = "SPTE_end", guider = "part3_guider", corrected = "SPTE_corrected",
               least_active = "L5list")
  list2DF(lapply(columns, function(column) or_else(part3[[column]], NA)[seq_along(part3$L5list)]))
}

# With a fixed window part 3 leaves out HDCZA. All that it then does follows from our labels, so a row for each 30 s
# is enough, and far quicker. The invented tail is left out, as it would enter the Sleep Regularity Index.
run_part3 <- function(run, states) {
  if (identical(states, run$early$states)) {
    return(invisible())
  }
  seconds <- run$fixed$windowsizes[1]
  coarse <- list(name = run$name, job = run$job, fixed = run$fixed, dir = file.path(dirname(run$dir), "output_coarse"))
  coarse$fixed$windowsizes[1] <- max(seconds, 30)
  rows <- seq(1, nrow(run$meta$metashort) - length(invented_rows(run$part1)), max(30 / seconds, 1))
  thinned <- function(meta) {
    replace(meta, c("metashort", "windowsizes"), list(meta$metashort[rows, ], coarse$fixed$windowsizes))
  }
  save_copy(run, thinned(labelled(run, states)), coarse$dir)
  part2 <- replace(as.list(run$part2), "IMP", list(thinned(run$part2$IMP)))
  save_rdata(list2env(part2), milestone(coarse$dir, 2, run$name), compress = FALSE)

  given <- paths_under(coarse$dir)
  without_guider <- list(def.noc.sleep = c(23, 7), loglocation = NULL, guider_cor_do = FALSE)
  withCallingHandlers(
    call_part(3, coarse, without_guider, labels_announcement()),
    # Only this call goes without the sleep log.
    warning = function(said) if (grepl("no sleeplog used", conditionMessage(said))) invokeRestart("muffleWarning")
  )
  copy_files(coarse$dir, setdiff(paths_under(coarse$dir), given), run$dir)
  unlink(coarse$dir, recursive = TRUE)
  change_part3(run, function(part3) end_bouts_later(part3, coarse$fixed$windowsizes[1] - seconds, run$fixed$desiredtz))
  run$early$states <- states
}

change_part3 <- function(run, change) {
  part3 <- load_milestone(run, 3)
  if (!is.null(part3)) {
    change(part3)
    save_rdata(part3, milestone(run$dir, 3, run$name))
  }
}

# A bout's end is the start of its last epoch, and GGIR's later parts read it at the recording's own epoch length.
end_bouts_later <- function(part3, seconds, tz) {
  iso <- "%Y-%m-%dT%H:%M:%S%z"
  ends <- as.POSIXct(as.character(part3$sib.cla.sum$sib.end.time), tz, format = iso)
  part3$sib.cla.sum$sib.end.time <- format(ends + seconds, iso)
}

# The columns of part 4's `rows` in which the guider starts and ends. GGIR names them after sleepwindowType.
guider_edge_columns <- function(rows) {
  grep("^guider_(onset|wakeup|inbedStart|inbedEnd)$", names(rows))
}

# Part 3's file gets the guider of each night in `rows`, which are part 4's. It never holds the sleep log's.
store_guiders <- function(run, rows) {
  edges <- guider_edge_columns(rows)
  rows <- rows[rows$night > 0 & !is.na(rows[[edges[1]]]) & rows$guider != "sleeplog", ]
  change_part3(run, function(part3) {
    of_each_night <- function(column, settled) {
      replace(or_else(run$early$guiders[[column]], rep(NA, length(part3$L5list))), rows$night, settled)
    }
    part3$SPTE_start <- of_each_night("start", rows[[edges[1]]])
    part3$SPTE_end <- of_each_night("end", rows[[edges[2]]])
    part3$part3_guider <- of_each_night("guider", rows$guider)
  })
}

# Part 2 summarises the columns of the user's own external function only if it is given that function's description.
check_own_columns <- function(run) {
  earlier <- milestone(run$job$workspace$dir, 2, run$name)
  reported <- names(run$part2$SUM$daysummary)
  mentions <- function(column, names) grepl(paste0("_", column, "_"), paste0("_", names, "_"), fixed = TRUE)
  columns <- grep("^(timestamp$|angle)", names(run$meta$metashort), invert = TRUE, value = TRUE)
  unreported <- Filter(function(column) !any(mentions(column, reported)), columns)
  if (length(unreported) == 0 || is.null(reported) || !file.exists(earlier)) {
    return(invisible())
  }
  before <- tryCatch(names(load_rdata(earlier)$SUM$daysummary), sleepclass_error = function(error) NULL)
  lost <- Filter(function(column) any(mentions(column, before)), unreported)
  if (length(lost) > 0) {
    fail(earlier, ": summarises ", toString(lost, 80), ", which your own external function made, and the merge would ",
         "drop that. Give the same myfun to this call.")
  }
}
