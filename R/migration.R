# Folders that an earlier release merged. Up to format 3, a merge ran in meta/sleepclass/output_merged, and only its
# reports were copied out. All that it kept there can be made again from the part-1 files.

folder_format <- 4

stored_format <- function(workspace) or_else(read_rds(file.path(workspace$home, "format.rds")), 1)

check_format <- function(workspace) {
  if (stored_format(workspace) > folder_format) {
    fail(workspace$home, ": was written by a newer version. Update ggirsleepclass.")
  }
}

is_older_format <- function(workspace) {
  marks <- file.path(workspace$home, c("format.rds", "published.rds", "output_merged"))
  any(file.exists(marks)) && stored_format(workspace) < folder_format
}

files_of_older_format <- function(workspace) {
  published <- read_rds(file.path(workspace$home, "published.rds")) # checksums without names
  reports <- paths_under(workspace$dir, "results")
  is_ours <- checksums(workspace$dir, reports) %in% published
  # The first release left its epoch, nap and failure files out of that list.
  if (length(published) > 0 && is.null(attr(published, "is_complete"))) {
    is_ours <- is_ours | grepl("^results/sleepclass_(epochs/.*|naps|failures|run)[.](csv|json)$", reports)
  }
  kept <- paths_under(workspace$dir, home_folder)
  is_working_file <- !startsWith(kept, in_home("replaced")) & !startsWith(kept, in_home("output_staged"))
  c(reports[is_ours], kept[is_working_file], intersect("corrections_given.json", list.files(workspace$dir)))
}

# The reports of plain GGIR that those merges kept aside, named by the place that each had.
replaced_in_older_format <- function(workspace) {
  reports <- list.files(file.path(workspace$home, "replaced_results"), recursive = TRUE)
  stats::setNames(in_home("replaced_results", reports), file.path("results", reports))
}
