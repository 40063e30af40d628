# The finished reports go into the user's results folder. What they replace is kept.

publish <- function(job, measures) {
  workspace <- job$workspace
  from <- file.path(workspace$output, "results")
  to <- file.path(workspace$dir, "results")
  merged <- if (4 %in% intersect(job$ggir$reports, job$ggir$parts)) merged_part4(from, measures, job$style)
  staged <- tempfile()
  on.exit(unlink(staged, recursive = TRUE))
  files <- list.files(from, recursive = TRUE)
  sources <- stats::setNames(file.path(from, files), files)
  for (file in names(merged)) {
    sources[file] <- file.path(staged, basename(file))
    write_table(merged[[file]], sources[file], job$style)
  }
  files <- names(sources)

  ledger <- file.path(workspace$home, "published.rds")
  ours <- union(read_rds(ledger), checksum(sources))
  save_rds(ours, ledger)
  # A report that this run has no successor for would pass as one of ours.
  parts <- paste(c(intersect(job$ggir$reports, job$ggir$parts), "none"), collapse = "|")
  outdated <- setdiff(list.files(to, paste0("^part(", parts, ")_.*[.]csv$"), recursive = TRUE), files)
  for (file in c(files, outdated)) {
    target <- file.path(to, file)
    if (file.exists(target) && !checksum(target) %in% ours) {
      copy_file(target, file.path(workspace$home, "replaced_results", file))
    }
    if (file %in% files) copy_file(sources[file], target) else unlink(target)
  }
}

copy_file <- function(from, to) {
  write_atomically(to, function(scratch) {
    if (!file.copy(from, scratch)) fail(to, ": cannot be written. Free some space.")
  })
}
