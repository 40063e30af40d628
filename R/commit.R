# A merge works in a stage, and changes the user's folder only at its end, by renaming files. So a call that is
# refused, killed or short of disk leaves the earlier results.

# The stage begins with the last merge's files. What a killed merge left there is used too.
open_stage <- function(workspace) {
  make_ggir_folders(workspace$stage)
  files <- as.character(names(read_ledger(workspace)))
  is_wanted <- file.exists(file.path(workspace$dir, files)) & !file.exists(file.path(workspace$stage, files))
  link_files(workspace$dir, files[is_wanted], workspace$stage)
}

discard_stage <- function(workspace) unlink(workspace$stage, recursive = TRUE, expand = FALSE)

commit_stage <- function(workspace) {
  unlink(file.path(workspace$stage, "meta", "basic"), recursive = TRUE, expand = FALSE)
  save_rds(folder_format, file.path(workspace$stage, in_home("format.rds")))
  fresh <- checksums(workspace$stage, setdiff(paths_under(workspace$stage), in_home("ours.rds")))
  save_rds(fresh, file.path(workspace$stage, in_home("ours.rds")))
  fresh <- c(fresh, checksums(workspace$stage, in_home("ours.rds")))
  check_room(workspace$stage)
  check_reports_are_closed(workspace)

  ours <- our_files(workspace)
  changed <- names(fresh)[is.na(ours[names(fresh)]) | ours[names(fresh)] != fresh]
  rearrange(workspace, list(
    aside = moves_aside(workspace, foreign_files(workspace, ours, names(fresh))),
    removed = setdiff(names(ours), names(fresh)),
    placed = data.frame(from = in_home(basename(workspace$stage), changed), to = changed)
  ))
}

# replaced/ holds the folder as it was before the first merge, and so takes no file that came later.
moves_aside <- function(workspace, foreign) {
  older <- replaced_in_older_format(workspace)
  is_original <- is.null(read_ledger(workspace)) & !foreign %in% names(older)
  later <- basename(unused_path(file.path(workspace$home, "replaced"), from = 2))
  data.frame(from = c(unname(older), foreign),
             to = c(in_home("replaced", names(older)), in_home(ifelse(is_original, "replaced", later), foreign)))
}

journal_file <- function(workspace) file.path(workspace$home, "renaming.rds")

# `journal` has the files to move `aside`, those to be `removed`, and those to be `placed`, by their paths in the
# folder. It is saved first, so that the next call can finish it after a kill.
rearrange <- function(workspace, journal) {
  make_folders(dirname(file.path(workspace$dir, c(journal$aside$to, journal$placed$to))))
  save_rds(journal, journal_file(workspace))
  suspendInterrupts(finish_journal(workspace))
}

# Each step can be done twice.
finish_journal <- function(workspace) {
  journal <- read_rds(journal_file(workspace))
  at <- function(files) file.path(workspace$dir, files)
  aside <- journal$aside[!file.exists(at(journal$aside$to)), ]
  move_files(at(aside$from), at(aside$to))
  remove_files(at(journal$removed))
  placed <- journal$placed[file.exists(at(journal$placed$from)), ]
  move_files(at(placed$from), at(placed$to))
  unlink(journal_file(workspace), expand = FALSE)
  discard_stage(workspace)
  emptied <- dirname(c(journal$aside$from, journal$removed))
  own <- in_home(list.dirs(workspace$home, full.names = FALSE)[-1])
  remove_empty_folders(workspace$dir, c(emptied, own), ggir_folders)
}

# Before anything is read from the folder.
recover_folder <- function(workspace) {
  check_format(workspace)
  if (file.exists(journal_file(workspace))) {
    local_lock(workspace)
    finish_journal(workspace)
  }
}

# Windows lets nobody replace a file that Excel has open.
check_reports_are_closed <- function(workspace) {
  folders <- file.path(workspace$dir, c(".", "results", "results/QC"))
  for (path in list.files(folders, "^(part|sleepclass_|config).*[.]csv$", full.names = TRUE)) {
    connection <- tryCatch(suppressWarnings(file(path, "ab")), error = function(error) fail_as_open(path))
    close(connection)
  }
}
