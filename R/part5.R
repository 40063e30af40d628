# GGIR's part 5 on our nights. Left to itself, it finds the sleep periods again from part 4's clock times and the sleep
# log, invents those that are missing, and counts an unworn one as no sleep. So it runs with those steps replaced.

run_part5 <- function(run, series) {
  steps <- part5_steps(run, series)
  part5 <- GGIR::g.part5
  if (!all(names(steps) %in% all.names(body(part5)))) {
    fail("this GGIR's part 5 cannot take our nights. Use GGIR ", newest_tested_ggir, ", or update ggirsleepclass.")
  }
  environment(part5) <- list2env(steps, parent = environment(part5))
  call_part(5, run, part_function = part5)
  if (!file.exists(milestone(run$dir, 5, run$name))) fail("GGIR's part 5 found no day of the timewindow asked for.")
}

# The columns of a day's row that tell of its night.
is_night_column <- function(names) {
  of_night <- "spt|^sleeponset|^wakeup|^night_number$|^daysleeper$|wakenight$|^sleep_efficiency"
  grepl(of_night, names) & !grepl("day_spt|^nonwear_perc", names)
}

# The report would drop such a column if all its cells were empty, and then stop.
needed_by_the_report <- c("dur_spt_min", "night_number", "daysleeper", "cleaningcode", "guider", "sleeplog_used",
                          "acc_available")

# GGIR takes a day with neither onset nor waking for one awake, also where the recording ends asleep after midnight.
edges_of_sleep <- function(rows, ts, ...) {
  edges <- asNamespace("GGIR")$g.part5.onsetwaketiming(rows, ts, ...)
  if (edges$skiponset && edges$skipwake && isTRUE(ts$diur[rows[1]] == 1)) {
    edges[c("skipwake", "wake", "wakei")] <- list(FALSE, NA_real_, NA_integer_)
  }
  edges
}

# `series` has a row for each 30 s; see ggir/part5.py. `ts` is GGIR's own series.
part5_steps <- function(run, series) {
  ggir <- asNamespace("GGIR")
  # Where GGIR rounds to minutes it would take each half minute of sleep for wake, so a minute gets its first half.
  grain <- if (run$job$ggir$parameters$part5_agg2_60seconds) 60 else 1
  on_rows <- function(column, ts) {
    epoch_seconds <- if (is.character(ts$time)) run$fixed$windowsizes[1] else diff(as.numeric(ts$time[1:2]))
    at_seconds(column, ((seq_len(nrow(ts)) - 1) * epoch_seconds) %/% grain * grain)
  }
  analyse_day <- ggir$g.part5_analyseSegment
  environment(analyse_day) <- list2env(list(g.part5.onsetwaketiming = edges_of_sleep), parent = ggir)
  list(
    g.part5.addsib = function(ts, ...) replace(ts, "sibdetection", as.numeric(on_rows(series$sleep, ts))),
    g.part5.wakesleepwindows = function(ts, ...) replace(ts, "diur", as.numeric(on_rows(series$in_period, ts))),
    g.part5.fixmissingnight = function(nights, ...) nights,
    g.part5.addfirstwake = function(ts, ...) ts,
    g.part5_analyseSegment = function(index, times, ...) {
      day <- analyse_day(index, times, ...)
      is_missing <- on_rows(series$unknown | (series$partial & index$winType != "MM"), times$ts)
      if (!anyNA(index$segStartEnd) && any(is_missing[index$segStartEnd[1]:index$segStartEnd[2]], na.rm = TRUE)) {
        day$dsummary[index$segIndex1, which(is_night_column(day$ds_names))] <- ""
      }
      needed <- which(day$ds_names %in% needed_by_the_report)
      empty <- needed[day$dsummary[index$segIndex1, needed] %in% c("", NA)]
      day$dsummary[index$segIndex1, empty] <- ifelse(day$ds_names[empty] == "guider", "none", "NaN")
      day
    },
    g.part5.savetimeseries = function(ts, ...) {
      is_missing <- on_rows(series$unknown, ts)
      ts$nonwear[is_missing] <- 1
      ts$sibdetection[is_missing] <- 0
      arguments <- list(ts = ts, ...)
      arguments$LEVELS[is_missing] <- NA
      do.call(ggir$g.part5.savetimeseries, arguments)
    }
  )
}
