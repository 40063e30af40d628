#' Put GGIR's folder back as it was before the first merge
#'
#' Removes the files that [sleepclass_merge()] or [sleepclass_ggir()] wrote, and puts back those that they replaced,
#' byte for byte. Part-1 files, your corrections and the review's history stay.
#'
#' Nothing else is deleted. If you or plain GGIR have changed results since the first merge, those files are moved to a
#' new folder beside `dir`, and a message names it.
#'
#' @param dir A merged GGIR output folder, such as `"output_mystudy"`.
#' @return Invisibly, the paths of the files that were put back.
#' @examples
#' \dontrun{
#' sleepclass_unmerge("results/output_mystudy")
#' }
#' @export
sleepclass_unmerge <- function(dir) {
  local_neutral_machine()
  workspace <- workspace_of(absolute_path(path.expand(dir)))
  recover_folder(workspace)
  if (!dir.exists(workspace$home)) fail(workspace$dir, ": has not been merged, so there is nothing to put back.")
  local_lock(workspace)
  check_reports_are_closed(workspace)

  originals <- replaced_originals(workspace)
  ours <- our_files(workspace)
  later <- files_from_later(workspace, ours, originals)
  beside <- unused_path(paste0(workspace$dir, "_after_merge"))
  rearrange(workspace, list(
    aside = data.frame(from = later, to = file.path("..", basename(beside), later)),
    removed = setdiff(names(ours), names(originals)),
    placed = data.frame(from = unname(originals), to = names(originals))
  ))
  if (length(later) > 0) message(length(later), " file(s) were written after the first merge, and are now in ", beside)
  invisible(file.path(workspace$dir, names(originals)))
}

# Named by the place that each had.
replaced_originals <- function(workspace) {
  places <- list.files(file.path(workspace$home, "replaced"), recursive = TRUE)
  c(stats::setNames(in_home("replaced", places), places), replaced_in_older_format(workspace))
}

# The files that are neither ours nor from before the first merge.
files_from_later <- function(workspace, ours, originals) {
  foreign <- foreign_files(workspace, ours, names(originals))
  # Without a ledger, no merge has moved GGIR's milestone data.
  if (is.null(read_ledger(workspace))) foreign <- intersect(foreign, names(originals))
  c(foreign, grep(paste0("^", in_home("replaced_[0-9]+/")), paths_under(workspace$dir, home_folder), value = TRUE))
}
