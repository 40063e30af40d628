# Our columns and rows in part 4's csv files.

part4_files <- c(
  nights = "QC/part4_nightsummary_sleep_full.csv", summary = "QC/part4_summary_sleep_full.csv",
  nights_cleaned = "part4_nightsummary_sleep_cleaned.csv", summary_cleaned = "part4_summary_sleep_cleaned.csv"
)
averaged_columns <- c("sleepclass_nap_count", "sleepclass_nap_min", "sleepclass_nonwear_min")
night_columns <- c(averaged_columns, "sleepclass_model", "sleepclass_onset", "sleepclass_wakeup", "sleepclass_tst_min",
                   "sleepclass_waso_min", "sleepclass_check", "sleepclass_corrected", "sleepclass_midpoint",
                   "sleepclass_sleep_period_min", "sleepclass_weekend")
naming_columns <- c("ID", "filename", "split1_name", "split2_name")

# Stages one recording's epoch file, and returns its rows of our tables.
report_recording <- function(name, job) {
  labels <- readRDS(labels_file(job$workspace, name))
  tables <- readRDS(rows_file(job$workspace, name))
  epochs <- labels$epochs
  epochs$state <- masked_states(labels)
  if (!is.null(epochs$stage)) epochs$stage[labels$masked] <- "Nonwear"
  epochs[names(tables$epochs)] <- tables$epochs
  write_table(epochs, staged_file(job$workspace, epochs_file(name)), job$style)

  named <- function(table) {
    cbind(data.frame(ID = tables$id, filename = raw_name(name))[rep(1, nrow(table)), ], table, row.names = NULL)
  }
  tables$nights$sleepclass_model <- rep(labels$model, nrow(tables$nights))
  list(nights = named(tables$nights), naps = named(tables$naps), summary = named(tables$summary),
       threshold = labels$threshold)
}

epochs_file <- function(name) file.path("sleepclass_epochs", paste0(raw_name(name), ".csv"))

# With recording_split_times, GGIR names a segment by its original file and two more columns.
with_split_names <- function(table) {
  if (any(grepl("_split", table$filename, fixed = TRUE))) table <- GGIR::addSplitNames(table)
  table$filename <- as.character(table$filename)
  table
}

recording_key <- function(table) {
  parts <- lapply(table[intersect(naming_columns[-1], names(table))], function(cells) replace(cells, is.na(cells), ""))
  do.call(paste, unname(parts))
}

read_report <- function(path, style, ...) {
  if (!file.exists(path)) {
    return(data.frame())
  }
  utils::read.csv(path, sep = style$sep, dec = style$dec, check.names = FALSE, encoding = "UTF-8", ...)
}

# `rows` may lack columns of `table`, which then stay empty.
with_rows <- function(table, rows) {
  if (nrow(table) == 0 || nrow(rows) == 0) {
    return(if (nrow(table) == 0) rows else table)
  }
  rows[setdiff(names(table), names(rows))] <- NA
  table[setdiff(names(rows), names(table))] <- NA
  rbind(table, rows[names(table)])
}

# Part 4's tables with our columns. GGIR's cells are carried as text, so they stay as they are.
merged_part4 <- function(results, ours, style) {
  tables <- lapply(file.path(results, part4_files), read_report, style, colClasses = "character", na.strings = "")
  names(tables) <- names(part4_files)
  ours <- with_split_names(ours)
  is_listed <- ours$standing == "listed"
  for (kind in c("nights", "nights_cleaned")) tables[[kind]] <- with_our_columns(tables[[kind]], ours[!is_listed, ])

  # GGIR writes no row for a night without sleep, but it must not vanish from the full report.
  listed <- ours[is_listed, c(intersect(naming_columns, names(ours)), "night", night_columns)]
  listed$calendar_date <- ours$date[is_listed]
  listed$cleaningcode <- rep(cleaning_codes[["no_data"]], nrow(listed))
  nights <- with_rows(tables$nights, listed)
  tables$nights <- nights[order(match(recording_key(nights), recording_key(nights)), as.integer(nights$night)), ]
  unseen <- listed[!recording_key(listed) %in% recording_key(tables$summary), intersect(naming_columns, names(listed))]
  tables$summary <- with_person_means(with_rows(tables$summary, unique(unseen)), tables$nights)
  tables$summary_cleaned <- with_person_means(tables$summary_cleaned, tables$nights_cleaned)
  stats::setNames(tables, part4_files)[vapply(tables, nrow, 0) > 0]
}

with_our_columns <- function(nights, ours) {
  if (nrow(nights) == 0) {
    return(nights)
  }
  row <- match(paste(recording_key(nights), as.integer(nights$night)), paste(recording_key(ours), ours$night))
  columns <- c(night_columns, "sleeponset_ts", "wakeup_ts")
  nights[columns] <- ours[row, columns]
  nights
}

with_person_means <- function(people, nights) {
  if (nrow(people) == 0 || nrow(nights) == 0) {
    return(people)
  }
  # GGIR's cleaned summary may pool the segments of a split recording under one ID. Ours then does the same.
  key <- if (all(recording_key(people) %in% recording_key(nights))) recording_key else function(table) table$ID
  for (name in averaged_columns) {
    means <- tapply(nights[[name]], key(nights), mean, na.rm = TRUE)
    people[[name]] <- round(as.numeric(means[key(people)]), 3)
  }
  people$sleepclass_model <- nights$sleepclass_model[match(key(people), key(nights))]
  people
}
