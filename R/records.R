# What a merge knows of each recording. Its record has:
#
# files     the checksum of each of its files, by the path in GGIR's folder
# input     the checksums of its part-1 file and of the settings
# asked     its corrections, and the parts that were run
# early     what an edit can use again; see recording.R
# tables    its settled nights, naps and summary, unless it failed before those
# failure   why a part failed, or NULL

record_file <- function(workspace, name) file.path(workspace$stage, in_home("recordings", name))

recorded_names <- function(workspace) list.files(dirname(record_file(workspace, "any")))

read_record <- function(workspace, name) read_rds(record_file(workspace, name))

read_records <- function(workspace) {
  sapply(recorded_names(workspace), function(name) replace(read_record(workspace, name), "early", NULL),
         simplify = FALSE)
}

settled <- function(records) Filter(function(record) !is.null(record$tables), records)

input_of <- function(name, job) c(checksum(milestone(job$workspace$dir, 1, name)), job$stamp)

asked_of <- function(name, job) list(corrections_of(name, job), job$ggir$parts)

are_intact <- function(files, workspace) identical(checksums(workspace$stage, names(files)), files)

has_same_input <- function(record, name, job) {
  identical(record$input, input_of(name, job)) && are_intact(record$files, job$workspace)
}

is_current <- function(name, job) {
  record <- read_record(job$workspace, name)
  identical(record$asked, asked_of(name, job)) && has_same_input(record, name, job)
}

store_recording <- function(workspace, name, record, ggir_folder) {
  # GGIR's copies of the diaries hold other people, and would outlast their withdrawal.
  unwanted <- paste0("^config[.]csv$|^meta/(basic/|sleeplog|activityDiary)", if (is.null(record$tables)) "|[.]npz$")
  made <- grep(unwanted, paths_under(ggir_folder), invert = TRUE, value = TRUE)
  copy_files(ggir_folder, made, workspace$stage)
  record$files <- checksums(ggir_folder, made)
  record$early$files <- intersect(record$early$files, made)
  save_rds(record, record_file(workspace, name))
}

forget <- function(workspace, names) unlink(record_file(workspace, names), expand = FALSE)

# Leaves in the stage only the files of the recordings, and those that are `kept`.
prune_stage <- function(workspace, records, kept) {
  own <- c(unlist(lapply(records, function(record) names(record$files))), in_home("recordings", names(records)))
  unwanted <- setdiff(paths_under(workspace$stage), c(own, kept, in_home("plan.rds")))
  remove_files(file.path(workspace$stage, unwanted))
  remove_empty_folders(workspace$stage, dirname(unwanted), ggir_folders)
}

# Returns the parts and the reports to make. While the settings stay, those of earlier calls are kept up to date too.
renew_plan <- function(job) {
  path <- file.path(job$workspace$stage, in_home("plan.rds"))
  earlier <- read_rds(path)
  if (!identical(earlier$stamp, job$stamp)) earlier <- NULL
  plan <- list(parts = c(job$ggir$parts, earlier$parts),
               reports = c(intersect(job$ggir$reports, job$ggir$parts), earlier$reports))
  plan <- lapply(plan, function(numbers) sort(unique(as.numeric(numbers))))
  save_rds(c(plan, list(stamp = job$stamp, chosen = job$chosen)), path)
  plan
}
