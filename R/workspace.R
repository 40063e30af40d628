# GGIR's parts 2 to 6 run on copies, in a folder of their own. The user's part-1 files, milestone data and
# config.csv are only ever read, so plain GGIR finds them as it left them.

workspace_of <- function(dir) {
  home <- file.path(dir, "meta", "sleepclass")
  list(dir = dir, home = home, study = "merged", output = file.path(home, "output_merged"))
}

# `name` is a part-1 file's name without "meta_", which is how GGIR names its later files.
milestone <- function(workspace, part, name) {
  folder <- if (part == 1) "basic" else paste0("ms", part, ".out")
  file.path(workspace$output, "meta", folder, paste0(if (part == 1) "meta_" else "", name, recycle0 = TRUE))
}

labels_file <- function(workspace, name) file.path(workspace$home, "labels", paste0(name, ".rds"))

rows_file <- function(workspace, name) file.path(workspace$home, "rows", paste0(name, ".rds", recycle0 = TRUE))

signal_file <- function(workspace, name) file.path(workspace$home, "signals", paste0(raw_name(name), ".npz"))

original_file <- function(workspace, name) file.path(workspace$dir, "meta", "basic", paste0("meta_", name))

# Our own files wait here until all of them are ready.
staged_file <- function(workspace, ...) file.path(workspace$home, "staged", ...)

stamp_file <- function(workspace, name) file.path(workspace$home, "stamps", name)

raw_name <- function(name) sub("[.]RData$", "", name, ignore.case = TRUE)

names_in <- function(workspace) sub("^meta_", "", list.files(file.path(workspace$output, "meta", "basic")))

workspace_format <- 2

# Format 1 could keep time series of withdrawn recordings. Its copies are all made again from the part-1 files.
migrate_workspace <- function(workspace) {
  path <- file.path(workspace$home, "format.rds")
  format <- or_else(read_rds(path), 1)
  if (format > workspace_format) fail(workspace$home, ": was written by a newer version. Update ggirsleepclass.")
  if (format == 1) {
    unlink(c(workspace$output, file.path(workspace$home, c("stamps", "labels", "finished"))), recursive = TRUE)
  }
  save_rds(workspace_format, path)
}

open_workspace <- function(workspace, names) {
  migrate_workspace(workspace)
  for (folder in c("meta/basic", "results/QC", "results/file summary reports")) {
    dir.create(file.path(workspace$output, folder), recursive = TRUE, showWarnings = FALSE)
  }
  withdrawn <- setdiff(names_in(workspace), names)
  for (name in withdrawn) forget(workspace, name)
  # Part 4 draws everyone into one picture, so it is run again for all.
  if (length(withdrawn) > 0) unlink(c(milestone(workspace, 4, names), rows_file(workspace, names)), expand = FALSE)
  if (file.exists(file.path(workspace$home, "running"))) drop_half_written(workspace)
}

# GGIR writes its files in place, so a run that was killed may have left one cut short.
drop_half_written <- function(workspace) {
  for (path in list.files(file.path(workspace$output, "meta"), "[.]RData$", recursive = TRUE, full.names = TRUE)) {
    if (inherits(try(load_rdata(path), silent = TRUE), "try-error")) unlink(path)
  }
}

# Removes all that the workspace holds of a recording.
forget <- function(workspace, name) {
  own <- c(stamp_file(workspace, name), labels_file(workspace, name), rows_file(workspace, name),
           signal_file(workspace, name), vapply(1:5, milestone, "", workspace = workspace, name = name))
  if (!any(file.exists(own))) {
    return(invisible())
  }
  mark_reports_outdated(workspace)
  # Part 5 gives p01.cwa and p01.bin one time series, so the other must write it again.
  known <- names_in(workspace)
  namesakes <- known[series_stem(known) == series_stem(name)]
  unlink(c(derived_files(workspace, name), milestone(workspace, 5, namesakes), own), expand = FALSE)
}

mark_reports_outdated <- function(workspace) {
  dir.create(workspace$home, recursive = TRUE, showWarnings = FALSE)
  file.create(file.path(workspace$home, "outdated"))
  unlink(file.path(workspace$home, "finished"))
}

# What GGIR makes of the whole study, once any recording in it has come, gone or changed.
drop_outdated_reports <- function(workspace) {
  mark <- file.path(workspace$home, "outdated")
  if (file.exists(mark)) {
    results <- file.path(workspace$output, "results")
    reports <- c(list.files(results, "[.]csv$", recursive = TRUE, full.names = TRUE),
                 file.path(results, c("visualisation_sleep.pdf", "part6HouseholdCoanalysis")))
    sleep_logs <- list.files(file.path(workspace$output, "meta"), "^sleeplog", full.names = TRUE)
    unlink(c(reports, sleep_logs, mark), recursive = TRUE, expand = FALSE)
  }
}

series_stem <- function(name) gsub("[.]|rdata|csv|cwa|gt3x|bin", "", name, ignore.case = TRUE)

# The time series and pictures of a recording. Each part of GGIR shortens the name in its own way.
derived_files <- function(workspace, name) {
  meta <- file.path(workspace$output, "meta")
  results <- file.path(workspace$output, "results")
  series <- paste0(series_stem(name), "_sleep")
  bouts <- paste0("sib_report_", gsub("[.]|RData|csv|cwa|bin", "", name, ignore.case = TRUE), "_sleep.csv")
  plot <- paste0("plot_", gsub("meta_|[.]bin|[.]RData|[.]csv|[.]gt3x", "", name), ".png")
  folders <- c(list.dirs(file.path(meta, "ms5.outraw"), recursive = FALSE), file.path(meta, "ms6.out"))
  part3_plots <- list.files(file.path(meta, "sleep.qc"), full.names = TRUE)
  c(
    outer(folders, c(paste0(series, c(".RData", ".csv")), bouts), file.path),
    file.path(meta, "csv", paste0(name, ".csv")),
    part3_plots[endsWith(part3_plots, paste0("_", raw_name(name), ".pdf"))],
    file.path(results, "QC", "plots_part2", plot),
    file.path(results, "file summary reports", paste0(c("report_", "old_report_", "old_report_"),
                                                      c(series, name, raw_name(name)), ".pdf"))
  )
}
