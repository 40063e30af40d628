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

stamp_file <- function(workspace, name) file.path(workspace$home, "stamps", name)

raw_name <- function(name) sub("[.]RData$", "", name, ignore.case = TRUE)

open_workspace <- function(workspace, names) {
  for (folder in c("meta/basic", "results/QC", "results/file summary reports")) {
    dir.create(file.path(workspace$output, folder), recursive = TRUE, showWarnings = FALSE)
  }
  known <- sub("^meta_", "", list.files(file.path(workspace$output, "meta", "basic")))
  for (name in setdiff(known, names)) forget(workspace, name)
  if (file.exists(file.path(workspace$home, "running"))) drop_half_written(workspace)
}

# GGIR writes its files in place, so a run that was killed may have left one cut short.
drop_half_written <- function(workspace) {
  for (path in list.files(file.path(workspace$output, "meta"), "[.]RData$", recursive = TRUE, full.names = TRUE)) {
    if (inherits(try(load_rdata(path), silent = TRUE), "try-error")) unlink(path)
  }
}

forget <- function(workspace, name) {
  unlink(c(stamp_file(workspace, name), file.path(workspace$home, "finished")))
  unlink(c(labels_file(workspace, name), vapply(1:6, milestone, "", workspace = workspace, name = name)))
  series <- list.dirs(file.path(workspace$output, "meta", "ms5.outraw"), recursive = FALSE)
  for (folder in series) {
    stems <- c(raw_name(name), sub("[.][^.]*$", "", raw_name(name)))
    unlink(file.path(folder, outer(stems, c("_sleep.RData", "_sleep.csv"), paste0)))
  }
}
