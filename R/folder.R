# Where things lie in GGIR's output folder. A merge's results go to GGIR's own places, and the rest to its home:
#
# ours.rds           the checksum of each file that the last merge left, by its path in the folder
# recordings/        a record of each recording; see records.R
# signals/           each recording's labels and signal, for the review
# given_config.csv   the user's own config.csv, from which each merge starts
# given_corrections.csv   corrections from outside the folder, until a review takes them in
# replaced/          what the first merge found in its way. Later ones use replaced_2/ and so on
# output_staged/     the results of a merge that is still running, or was killed; see commit.R

home_folder <- "meta/sleepclass"

in_home <- function(...) file.path(home_folder, ...)

# `stage` is a GGIR folder too, so GGIR can write its reports there.
workspace_of <- function(dir) {
  list(dir = dir, home = file.path(dir, home_folder), stage = file.path(dir, in_home("output_staged")))
}

# `name` is a part-1 file's name without "meta_", which is how GGIR names its later files.
milestone <- function(ggir_folder, part, name) {
  folder <- if (part == 1) "basic" else paste0("ms", part, ".out")
  file.path(ggir_folder, "meta", folder, paste0(if (part == 1) "meta_", name))
}

part1_names <- function(ggir_folder) sub("^meta_", "", list.files(file.path(ggir_folder, "meta", "basic"), "^meta_"))

raw_name <- function(name) sub("[.]RData$", "", name, ignore.case = TRUE)

signal_file <- function(ggir_folder, name) file.path(ggir_folder, in_home("signals", paste0(raw_name(name), ".npz")))

# GGIR's later parts expect these to exist.
ggir_folders <- c("meta/basic", "results/QC", "results/file summary reports")

make_ggir_folders <- function(dir) make_folders(file.path(dir, ggir_folders))

ggir_result_pattern <- paste(sep = "|",
  "^config[.]csv$",
  "^meta/(ms[2-6][.]out|ms5[.]outraw|csv|sleep[.]qc)/",
  "^meta/(sleeplog|activityDiary)[^/]*[.]RData$",
  "^results/(QC/|variableDictionary/)?part[2456]_[a-zA-Z]*(summary|dictionary).*[.]csv$",
  "^results/QC/(data_quality_report[.]csv|plots.*[.](png|pdf))$",
  "^results/(visualisation_sleep|file summary reports/(old_)?[Rr]eport_.*)[.]pdf$",
  "^results/(part6HouseholdCo[Aa]nalysis|parquet)/"
)

# The files that GGIR writes after part 1. Beside ours they would pass as ours.
ggir_results <- function(dir) {
  files <- c(list.files(dir), paths_under(dir, c("meta", "results")))
  grep(ggir_result_pattern, files, value = TRUE)
}

read_ledger <- function(workspace) read_rds(file.path(workspace$home, "ours.rds"))

is_merged <- function(workspace) !is.null(read_ledger(workspace)) || is_older_format(workspace)

# The checksums of the files that are still as a merge left them.
our_files <- function(workspace) {
  if (is_older_format(workspace)) {
    return(checksums(workspace$dir, files_of_older_format(workspace)))
  }
  ledger <- read_ledger(workspace)
  present <- checksums(workspace$dir, c(names(ledger), in_home("ours.rds")))
  present[!is.na(present) & (startsWith(names(present), home_folder) | present == ledger[names(present)])]
}

# The files that another program has written or changed, in the places that a merge fills.
foreign_files <- function(workspace, ours, places = NULL) {
  places <- c(places, names(read_ledger(workspace)))
  places <- places[file.exists(file.path(workspace$dir, places))]
  setdiff(c(ggir_results(workspace$dir), places), names(ours))
}

# Until the calling function ends. R has no locks of its own.
local_lock <- function(workspace, frame = parent.frame()) {
  runtime <- python_runtime()
  call_python(runtime, "lock", list(folder = workspace$home))
  withr::defer(envir = frame, {
    call_python(runtime, "unlock", list(folder = workspace$home))
    is_in_use <- length(list.files(workspace$home, recursive = TRUE)) > 0 # the lock's own file is hidden
    if (!is_in_use) unlink(workspace$home, recursive = TRUE, expand = FALSE)
  })
}
