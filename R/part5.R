# GGIR's part 5 on our nights. Left to itself, it finds the sleep periods again from part 4's clock times and the sleep
# log, invents those that are missing, and counts an unworn one as no sleep. So it runs with those steps replaced.

# For each function of GGIR's, those that we replace in it, with the first arguments of these.
replaced_in_part5 <- list(
  g.part5 = list(
    g.part5.addsib = "ts", g.part5.wakesleepwindows = "ts", g.part5.fixmissingnight = "summarysleep",
    g.part5.addfirstwake = "ts", g.part5_analyseSegment = c("indexlog", "timeList"),
    g.part5.savetimeseries = c("ts", "LEVELS")
  ),
  g.part5_analyseSegment = list(g.part5.onsetwaketiming = c("qqq", "ts", "min", "sec", "hour", "timewindowi"))
)

check_part5_steps <- function() {
  ggir <- asNamespace("GGIR")
  for (caller in names(replaced_in_part5)) {
    steps <- replaced_in_part5[[caller]]
    is_as_expected <- function(step) {
      step %in% all.names(body(ggir[[caller]])) &&
        identical(names(formals(ggir[[step]]))[seq_along(steps[[step]])], steps[[step]])
    }
    changed <- Filter(Negate(is_as_expected), names(steps))
    if (length(changed) > 0) {
      fail("This GGIR's part 5 cannot take our nights, as its use of ", toString(changed), " has changed. Use GGIR ",
           newest_tested_ggir, ", update ggirsleepclass, or give mode = 1:4.")
    }
  }
}

# A copy of GGIR's function that calls these `steps` in place of its own.
with_steps <- function(name, steps) {
  stopifnot(setequal(names(steps), names(replaced_in_part5[[name]])))
  copy <- asNamespace("GGIR")[[name]]
  environment(copy) <- list2env(steps, parent = environment(copy))
  copy
}

run_part5 <- function(run, series) {
  part5 <- with_steps("g.part5", part5_steps(run, series))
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

edges_of_sleep <- function(rows, ts, min, sec, hour, timewindow) {
  # GGIR misses an edge in a day's last epoch, and one at midnight.
  if (timewindow == "MM") rows[2] <- min(rows[2] + 2, nrow(ts))
  edges <- asNamespace("GGIR")$g.part5.onsetwaketiming(rows, ts, min, sec, hour, timewindow)
  # It takes a day with neither onset nor waking for one awake, also where the recording ends asleep after midnight.
  if (edges$skiponset && edges$skipwake && isTRUE(ts$diur[rows[1]] == 1)) {
    edges[c("skipwake", "wake", "wakei")] <- list(FALSE, NA_real_, NA_integer_)
  }
  edges
}

# GGIR would take any bout of sleep by day for a nap, such as the end of a lie-in.
only_our_naps <- function(bouts, ts, is_nap) {
  if (NROW(bouts$type) == 0) {
    return(bouts)
  }
  middles <- findInterval((as.numeric(bouts$start) + as.numeric(bouts$end)) / 2, as.numeric(ts$time))
  naps <- bouts[bouts$type != "sib" | is_nap[pmax(middles, 1)], ]
  # It finds no nap in a table of one row.
  empty <- replace(bouts[1, ], c("type", "start", "end", "duration"), list("sib", ts$time[1] - 1, ts$time[1] - 1, 0))
  rbind(empty, naps)
}

# Empties the cells of a day's row that would tell of a night that was not seen. `series` has a row for each of `ts`.
without_unseen_nights <- function(day, index, series) {
  is_missing <- series$unknown | (series$partial & index$winType != "MM")
  holds <- function(flags, edges) !anyNA(edges) && any(flags[edges[1]:edges[2]], na.rm = TRUE)
  # A day from waking or onset also needs the night at its other edge.
  is_unbounded <- index$winType != "MM" && holds(series$invented, pmax(index$winStartEnd + c(-1, 1), 1))
  row <- day$dsummary[index$segIndex1, ]
  if (is_unbounded || holds(is_missing, index$segStartEnd)) row[which(is_night_column(day$ds_names))] <- ""
  # Each segment of qwindow shows the onset and the waking of its whole day.
  if (holds(is_missing, index$winStartEnd)) row[grep("^sleeponset|^wakeup", day$ds_names)] <- ""
  needed <- which(day$ds_names %in% needed_by_the_report)
  empty <- needed[row[needed] %in% c("", NA)]
  row[empty] <- ifelse(day$ds_names[empty] == "guider", "none", "NaN")
  day$dsummary[index$segIndex1, ] <- row
  day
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
  analyse_day <- with_steps("g.part5_analyseSegment", list(g.part5.onsetwaketiming = edges_of_sleep))
  list(
    g.part5.addsib = function(ts, ...) replace(ts, "sibdetection", as.numeric(on_rows(series$sleep | series$nap, ts))),
    g.part5.wakesleepwindows = function(ts, ...) replace(ts, "diur", as.numeric(on_rows(series$in_period, ts))),
    g.part5.fixmissingnight = function(nights, ...) nights,
    g.part5.addfirstwake = function(ts, ...) ts,
    g.part5_analyseSegment = function(index, times, ..., sibreport) {
      own <- lapply(series, on_rows, times$ts)
      day <- analyse_day(index, times, ..., sibreport = only_our_naps(sibreport, times$ts, own$nap))
      without_unseen_nights(day, index, own)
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
