# GGIR's parts 2 to 6 run on copies, in a folder of their own. The user's part-1 files, milestone data and
# config.csv are only ever read, so plain GGIR finds them as it left them.
#
# Each recording has a record there:
#
# files     its files in the merged GGIR folder. While it is being worked on, the record holds nothing else
# input     the checksums of its part-1 file and of the settings
# asked     its corrections, and the parts that were run
# early     what an edit can use again; see recording.R
# tables    its settled nights, naps and summary, unless it failed before those
# failure   why a part failed, or NULL

workspace_of <- function(dir) {
  home <- file.path(dir, "meta", "sleepclass")
  list(dir = dir, home = home, output = file.path(home, "output_merged"))
}

# `name` is a part-1 file's name without "meta_", which is how GGIR names its later files.
milestone <- function(ggir_folder, part, name) {
  folder <- if (part == 1) "basic" else paste0("ms", part, ".out")
  file.path(ggir_folder, "meta", folder, paste0(if (part == 1) "meta_", name))
}

original_file <- function(workspace, name) milestone(workspace$dir, 1, name)

record_file <- function(workspace, name) file.path(workspace$home, "recordings", name)

signal_file <- function(workspace, name) file.path(workspace$home, "signals", paste0(raw_name(name), ".npz"))

raw_name <- function(name) sub("[.]RData$", "", name, ignore.case = TRUE)

make_ggir_folders <- function(dir) {
  for (folder in c("meta/basic", "results/QC", "results/file summary reports")) {
    dir.create(file.path(dir, folder), recursive = TRUE, showWarnings = FALSE)
  }
}

workspace_format <- 3

# Earlier formats hold nothing that cannot be made again from the part-1 files.
migrate_workspace <- function(workspace) {
  path <- file.path(workspace$home, "format.rds")
  format <- or_else(read_rds(path), 1)
  if (format > workspace_format) fail(workspace$home, ": was written by a newer version. Update ggirsleepclass.")
  if (format < workspace_format) {
    made <- c("output_merged", "stamps", "labels", "rows", "signals", "staged", "finished", "running", "outdated")
    unlink(file.path(workspace$home, made), recursive = TRUE, expand = FALSE)
  }
  save_rds(workspace_format, path)
}

# Returns the parts and the reports to make. While the settings stay, those of earlier calls are kept up to date too.
open_workspace <- function(job, names) {
  workspace <- job$workspace
  migrate_workspace(workspace)
  make_ggir_folders(workspace$output)
  for (name in setdiff(recorded_names(workspace), names)) forget(workspace, name)
  path <- file.path(workspace$home, "plan.rds")
  earlier <- read_rds(path)
  if (!identical(earlier$stamp, job$stamp)) {
    earlier <- NULL
    series <- file.path(workspace$output, "meta", "ms5.outraw")
    unlink(list.files(series, shared_legend, full.names = TRUE), expand = FALSE)
  }
  plan <- list(parts = c(job$ggir$parts, earlier$parts),
               reports = c(intersect(job$ggir$reports, job$ggir$parts), earlier$reports))
  plan <- lapply(plan, function(numbers) sort(unique(as.numeric(numbers))))
  save_rds(c(plan, stamp = job$stamp), path)
  plan
}

recorded_names <- function(workspace) list.files(dirname(record_file(workspace, "any")))

read_record <- function(workspace, name) read_rds(record_file(workspace, name))

read_records <- function(workspace) {
  sapply(recorded_names(workspace), function(name) replace(read_record(workspace, name), "early", NULL),
         simplify = FALSE)
}

settled <- function(records) Filter(function(record) !is.null(record$tables), records)

input_of <- function(name, job) c(checksum(original_file(job$workspace, name)), job$stamp)

asked_of <- function(name, job) list(corrections_of(name, job), job$ggir$parts)

has_same_input <- function(record, name, job) {
  signal <- if (!is.null(record$tables)) signal_file(job$workspace, name)
  identical(record$input, input_of(name, job)) &&
    all(file.exists(c(signal, file.path(job$workspace$output, record$files))))
}

is_current <- function(name, job) {
  record <- read_record(job$workspace, name)
  identical(record$asked, asked_of(name, job)) && has_same_input(record, name, job)
}

# Before anything changes, so that after a kill the recording is done again and none of its files is left behind.
claim_files <- function(workspace, name, files) save_rds(list(files = files), record_file(workspace, name))

fetch_files <- function(workspace, files, ggir_folder) {
  for (file in files) copy_file(file.path(workspace$output, file), file.path(ggir_folder, file))
}

shared_legend <- "behavioralcodes[-0-9]*[.]csv$"

store_recording <- function(workspace, name, record, ggir_folder) {
  # GGIR's copies of the diaries hold other people, and would outlast their withdrawal.
  is_kept <- function(files) !grepl("^config[.]csv$|^meta/(sleeplog|activityDiary)", files)
  made <- Filter(is_kept, names(files_in(ggir_folder)))
  record$files <- grep(shared_legend, made, invert = TRUE, value = TRUE)
  record$early$files <- intersect(record$early$files, record$files)
  earlier <- read_record(workspace, name)$files
  claim_files(workspace, name, union(earlier, record$files))
  unlink(file.path(workspace$output, setdiff(earlier, made)), expand = FALSE)
  if (is.null(record$tables)) unlink(signal_file(workspace, name), expand = FALSE)
  for (file in made) copy_file(file.path(ggir_folder, file), file.path(workspace$output, file))
  save_rds(record, record_file(workspace, name))
}

# Removes all that the workspace holds of a recording.
forget <- function(workspace, name) {
  files <- file.path(workspace$output, read_record(workspace, name)$files)
  unlink(c(files, signal_file(workspace, name), record_file(workspace, name)), expand = FALSE)
}
