# After part 4, each row is held against our epochs and corrected, before parts 5 and 6 and the reports read it.

guiders_set_by_user <- c("sleeplog", "setwindow", "markerbutton")

# GGIR's codes in the column cleaningcode.
cleaning_codes <- c(sleep_log = 0, no_sleep_log = 1, too_little_data = 2, no_data = 3, guider_alone = 5)

reconcile_recording <- function(name, job) {
  workspace <- job$workspace
  labels <- readRDS(labels_file(workspace, name))
  part3 <- load_if_there(milestone(workspace, 3, name))
  part4 <- load_if_there(milestone(workspace, 4, name))
  # GGIR's own rows are kept in the file, so that a run which was killed here can start again from them.
  original <- or_else(part4$sleepclass_original, or_else(part4$nightsummary, data.frame()))
  reported <- reported_nights(original, part4, job$ggir$parameters)
  is_ours <- as_number(original$night) >= reported$first & as_number(original$night) <= reported$last
  arguments <- list(
    start = labels$start, tz = labels$tz, min_nap_min = job$classifier$settings$min_nap_min,
    erases_sleep = job$ggir$parameters$ignorenonwear, rules = c(reported, edge_rules(job)),
    own_nights = labels$nights, ggir_rows = guider_windows(original[is_ours, ], part3, job$ggir$parameters)
  )
  nowhere <- logical(nrow(labels$epochs))
  flags <- list(sleep = labels$epochs$state == "Sleep", nonwear = labels$epochs$state == "Nonwear",
                masked = or_else(labels$masked, nowhere), invalid = or_else(labels$invalid, nowhere))
  tables <- lapply(call_python(job$classifier$runtime, "part4", arguments, flags), as_data_frame)
  if (any(is_ours)) {
    corrected <- corrected_rows(original[is_ours, ], tables$nights, part3, job$ggir$parameters)
    part4$sleepclass_original <- original
    part4$nightsummary <- rbind(corrected, original[!is_ours, ])
    save_rdata(part4, milestone(workspace, 4, name))
  }
  save_rds(c(tables, list(id = as.character(c(part3$ID, raw_name(name))[1]))), rows_file(workspace, name))
}

load_if_there <- function(path) if (file.exists(path)) load_rdata(path)

# The first and the last night that may get a row. Night 0 is GGIR's mark for a recording without nights.
reported_nights <- function(original, part4, parameters) {
  nights <- setdiff(as_number(original$night), 0)
  if (length(nights) == 0) {
    return(list(first = 1, last = 0))
  }
  leaves_first <- parameters$excludefirstlast || parameters$excludefirst.part4
  leaves_last <- parameters$excludefirstlast || parameters$excludelast.part4
  last <- if (leaves_last) max(nights) else .Machine$integer.max
  # GGIR invents the last night on request, for part 5 alone.
  if (length(part4$tail_expansion_log) > 0) last <- max(nights) - 1
  list(first = if (leaves_first) min(nights) else 1, last = last)
}

edge_rules <- function(job) {
  parameters <- job$ggir$parameters
  cut <- rep_len(parameters$sib_must_fully_overlap_with_TimeInBed, 2) & parameters$sleepwindowType == "TimeInBed"
  cut <- cut | parameters$relyonguider
  list(prefer_ours = job$guider == "sleepclass", cut_at_start = cut[1], cut_at_end = cut[2])
}

# For time in bed, GGIR gives the guider's columns other names.
column_in <- function(rows, name) {
  for_time_in_bed <- c(guider_onset = "guider_inbedStart", guider_wakeup = "guider_inbedEnd",
                       guider_SptDuration = "guider_inbedDuration")
  for (usual in names(for_time_in_bed)) {
    other <- sub(usual, for_time_in_bed[[usual]], name, fixed = TRUE)
    if (other %in% names(rows)) name <- other
  }
  name
}

clock_hours <- function(times) {
  vapply(strsplit(as.character(times), ":"), function(parts) sum(as_number(parts) / c(1, 60, 3600)), 0)
}

# Part 4's own columns for the guider are cut at noon, so its window is taken from where part 4 got it.
guider_windows <- function(rows, part3, parameters) {
  night <- as_number(rows$night)
  guider <- as.character(rows$guider)
  is_set_by_user <- guider %in% guiders_set_by_user | length(parameters$def.noc.sleep) == 0
  start <- as.numeric(part3$SPTE_start)[night]
  end <- as.numeric(part3$SPTE_end)[night]
  if (any(is_set_by_user)) {
    bed <- clock_hours(rows[[column_in(rows, "guider_onset_ts")]][is_set_by_user])
    wake <- clock_hours(rows[[column_in(rows, "guider_wakeup_ts")]][is_set_by_user])
    start[is_set_by_user] <- (bed - 12) %% 24 + 12
    end[is_set_by_user] <- start[is_set_by_user] + (wake - bed) %% 24
  }
  relies <- grepl("+invalid", guider, fixed = TRUE) | night %in% nights_relying_on_guider(rows$ID[1], parameters)
  data.frame(night, guider, start, end, relies, is_set_by_user)
}

nights_relying_on_guider <- function(id, parameters) {
  if (length(parameters$data_cleaning_file) == 0 || length(id) == 0) {
    return(numeric())
  }
  listed <- data.table::fread(parameters$data_cleaning_file, data.table = FALSE)
  listed$relyonguider_part4[listed$ID == id]
}

corrected_rows <- function(original, nights, part3, parameters) {
  nights <- nights[nights$standing != "listed", ]
  from <- match(nights$night, as_number(original$night))
  rows <- original[ifelse(is.na(from), 1, from), ] # an added row takes the recording's facts from the first
  if (nrow(rows) == 0) {
    return(rows)
  }
  nights$sleeponset_ts <- nights$part5_sleeponset_ts # the reports get the true times back
  nights$wakeup_ts <- nights$part5_wakeup_ts
  in_bed <- if (parameters$sleepefficiency.metric == 1) "guider_SptDuration" else c("SptDuration", "sleeplatency")
  nights$sleepefficiency <- round(nights$SleepDurationInSpt / rowSums(nights[in_bed]), 5)
  # In a study with a sleep log, GGIR reports only the nights that have an entry. A corrected window counts as one.
  stands_for_log <- nights$guider == "correction" & length(parameters$loglocation) > 0
  nights$sleeplog_used <- as.numeric(nights$guider == "sleeplog" | stands_for_log)
  nights$acc_available <- as.numeric(nights$standing == "counted")
  nights$cleaningcode <- cleaning_code(nights, parameters)
  nights <- cbind(nights, calendar_columns(as.Date(nights$date), part3, parameters))
  for (name in names(nights)) {
    if (column_in(rows, name) %in% names(rows)) rows[[column_in(rows, name)]] <- nights[[name]]
  }
  rows
}

cleaning_code <- function(nights, parameters) {
  code <- ifelse(nights$sleeplog_used == 1, cleaning_codes[["sleep_log"]], cleaning_codes[["no_sleep_log"]])
  code[nights$is_excluded] <- cleaning_codes[["too_little_data"]]
  code[nights$relies & !grepl("+invalid", nights$guider, fixed = TRUE)] <- cleaning_codes[["guider_alone"]]
  code[nights$fraction_night_invalid > 1 - parameters$includenightcrit / 24] <- cleaning_codes[["too_little_data"]]
  code
}

# GGIR takes a night's date from its bouts, which goes wrong for a day sleeper.
calendar_columns <- function(dates, part3, parameters) {
  day <- as.POSIXlt(dates)
  weekdays <- c("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
  columns <- data.frame(calendar_date = paste(day$mday, day$mon + 1, day$year + 1900, sep = "/"),
                        weekday = weekdays[day$wday + 1])
  index <- part3$SleepRegularityIndex
  if (is.data.frame(index)) {
    index <- index[index$frac_valid > parameters$includenightcrit / 24, ]
    row <- match(format(dates, "%d/%m/%Y"), index$date)
    columns$SleepRegularityIndex1 <- index$SleepRegularityIndex[row]
    columns$SriFractionValid <- index$frac_valid[row]
  }
  columns
}
