# The user's results folder shows the workspace's reports, and no others. What is not ours is moved, never deleted.

# The reports of plain GGIR, which would pass as ours if they stayed.
ggir_report_pattern <- paste0(
  "^(QC/|variableDictionary/)?part[2456]_[a-zA-Z]*(summary|dictionary).*[.]csv$|^QC/data_quality_report[.]csv$|",
  "^QC/plots.*[.](png|pdf)$|^visualisation_sleep[.]pdf$|^file summary reports/(old_)?[Rr]eport_.*[.]pdf$|",
  "^part6HouseholdCo[Aa]nalysis/|^parquet/"
)

# `sources` are the files to show, named by their path in the results folder.
publish <- function(workspace, sources) {
  results <- file.path(workspace$dir, "results")
  ledger <- file.path(workspace$home, "published.rds")
  published <- read_rds(ledger)
  fresh <- checksum(sources)
  # Both the old and the new count as ours until the end, in case the run is killed on the way.
  save_rds(union(published, fresh), ledger)

  files <- list.files(results, recursive = TRUE)
  files <- files[files %in% names(sources) | startsWith(files, "sleepclass_") | grepl(ggir_report_pattern, files)]
  is_replaced <- files %in% names(sources)
  is_ours <- checksum(file.path(results, files)) %in% c(published, fresh) | is_unlisted_output(files, published)
  is_in_the_way <- !is_ours & (is_replaced | grepl(ggir_report_pattern, files))
  for (file in files[is_in_the_way]) {
    keep_copy(file.path(results, file), file.path(workspace$home, "replaced_results", file))
  }
  for (file in files[(is_ours | is_in_the_way) & !is_replaced]) remove_file(file.path(results, file))
  for (place in seq_along(sources)) copy_file(sources[[place]], file.path(results, names(sources)[place]))
  save_rds(structure(unique(fresh), is_complete = TRUE), ledger)
}

# The first release left its epoch, nap and failure files out of the ledger.
is_unlisted_output <- function(files, published) {
  is_first_release <- length(published) > 0 && is.null(attr(published, "is_complete"))
  is_first_release & grepl("^sleepclass_(epochs/.*|naps|failures|run)[.](csv|json)$", files)
}

keep_copy <- function(from, to) {
  number <- 1
  kept <- to
  while (file.exists(kept) && checksum(kept) != checksum(from)) {
    number <- number + 1
    kept <- paste0(tools::file_path_sans_ext(to), "_", number, ".", tools::file_ext(to))
  }
  copy_file(from, kept)
}

# Before any work, since Windows lets nobody replace a file that Excel has open.
check_reports_are_closed <- function(workspace) {
  results <- file.path(workspace$dir, "results")
  for (path in list.files(c(results, file.path(results, "QC")), "^(part|sleepclass_).*[.]csv$", full.names = TRUE)) {
    connection <- tryCatch(suppressWarnings(file(path, "ab")), error = function(error) fail_as_open(path))
    close(connection)
  }
}
