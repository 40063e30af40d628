# Naps and nonwear into part 4's csv files.

part4_files <- c(
  nights = "QC/part4_nightsummary_sleep_full.csv", summary = "QC/part4_summary_sleep_full.csv",
  nights_cleaned = "part4_nightsummary_sleep_cleaned.csv", summary_cleaned = "part4_summary_sleep_cleaned.csv"
)
added_measures <- c("sleepclass_nap_count", "sleepclass_nap_min", "sleepclass_nonwear_min")

# GGIR's nights, and those that it skips because they hold no sleep.
nights_to_report <- function(name, labels, workspace) {
  part4 <- milestone(workspace, 4, name)
  found <- if (file.exists(part4)) load_rdata(part4)$nightsummary
  nights <- data.frame(
    night = as.integer(as_number(found$night)), date = format(as.Date(as.character(found$calendar_date), "%d/%m/%Y")),
    start = as_number(found$sleeponset), end = as_number(found$wakeup), from_diary = found$guider %in% "sleeplog"
  )
  nights <- nights[!is.na(nights$date), ]
  skipped <- labels$sleepless[!night_number(labels$sleepless, labels) %in% nights$night]
  blank <- rep(NA, length(skipped))
  rbind(nights, data.frame(night = night_number(skipped, labels), date = skipped, start = blank, end = blank,
                           from_diary = !is.na(blank)))
}

# Writes one recording's epochs, and returns its naps and its measures for each night.
report_recording <- function(name, job) {
  labels <- readRDS(labels_file(job$workspace, name))
  nights <- nights_to_report(name, labels, job$workspace)
  arguments <- list(start = labels$start, tz = labels$tz, min_nap_min = job$classifier$settings$min_nap_min,
                    ours = lapply(labels$windows, I), theirs = lapply(nights, I))
  states <- list(sleep = labels$epochs$state == "Sleep", nonwear = labels$epochs$state == "Nonwear")
  tables <- lapply(call_python(job$classifier$runtime, "report", arguments, states), as_data_frame)

  labels$epochs[names(tables$epochs)] <- tables$epochs
  epochs_file <- file.path(job$workspace$dir, "results", "sleepclass_epochs", paste0(raw_name(name), ".csv"))
  write_table(labels$epochs, epochs_file, job$style)

  part3 <- milestone(job$workspace, 3, name)
  id <- if (file.exists(part3)) as.character(load_rdata(part3)$ID)
  named <- function(table) {
    cbind(data.frame(ID = c(id, raw_name(name))[1], filename = raw_name(name))[rep(1, nrow(table)), ], table,
          row.names = NULL)
  }
  measures <- cbind(night = nights$night, calendar_date = nights$date, skipped = is.na(nights$start), tables$nights,
                    sleepclass_model = rep(labels$model, nrow(nights)))
  list(nights = named(measures),
       naps = named(cbind(night = night_number(tables$naps$calendar_date, labels), tables$naps)))
}

read_report <- function(path, style, ...) {
  if (!file.exists(path)) {
    return(data.frame())
  }
  utils::read.csv(path, sep = style$sep, dec = style$dec, check.names = FALSE, encoding = "UTF-8", ...)
}

# `rows` has fewer columns than `table`; the others stay empty.
with_rows <- function(table, rows) {
  if (nrow(table) == 0 || nrow(rows) == 0) {
    return(if (nrow(table) == 0) rows else table)
  }
  table[nrow(table) + seq_len(nrow(rows)), names(rows)] <- lapply(rows, as.character)
  table
}

# Part 4's tables with our columns. GGIR's cells are carried as text, so they stay as they are.
merged_part4 <- function(results, measures, style) {
  tables <- lapply(file.path(results, part4_files), read_report, style, colClasses = "character", na.strings = "")
  names(tables) <- names(part4_files)
  # A night without sleep must not vanish from the full report. 3 is GGIR's own code for it.
  skipped <- measures[measures$skipped, c("ID", "night", "calendar_date", "filename")]
  nights <- with_rows(tables$nights, cbind(skipped, cleaningcode = rep(3, nrow(skipped))))
  tables$nights <- nights[order(match(nights$filename, nights$filename), as.integer(nights$night)), ]
  unseen <- skipped[!skipped$filename %in% tables$summary$filename, c("ID", "filename")]
  tables$summary <- with_rows(tables$summary, unique(unseen))

  merged <- list()
  for (suffix in c("", "_cleaned")) {
    pair <- paste0(c("nights", "summary"), suffix)
    nights <- tables[[paste0("nights", suffix)]]
    people <- tables[[paste0("summary", suffix)]]
    if (nrow(nights) == 0) next
    row <- match(paste(nights$filename, as.integer(nights$night)), paste(measures$filename, measures$night))
    for (name in added_measures) {
      nights[[name]] <- measures[[name]][row]
      people[[name]] <- round(as.numeric(tapply(nights[[name]], nights$filename, mean)[people$filename]), 3)
    }
    nights$sleepclass_model <- measures$sleepclass_model[row]
    people$sleepclass_model <- nights$sleepclass_model[match(people$filename, nights$filename)]
    merged[part4_files[pair]] <- list(nights, people)
  }
  merged
}
