# Files are written under another name and then renamed, so that a kill leaves the old one or the new one.

write_atomically <- function(path, write) {
  make_folders(dirname(path))
  scratch <- tempfile(".part", dirname(path))
  on.exit(unlink(scratch))
  # On a full disk, some of R's writers only warn.
  cannot <- function(condition) fail_as_full(path, conditionMessage(condition))
  tryCatch(write(scratch), error = cannot, warning = cannot)
  if (!identical(checksum(path), checksum(scratch))) move_files(scratch, path)
}

fail_as_full <- function(path, cause) {
  fail(path, ": cannot be written (", trimws(cause), "). Free some space on that disk, and run again.")
}

fail_as_open <- function(path) {
  fail(path, ": cannot be replaced. Close it if it is open in Excel or another program, and run again.")
}

# GGIR does not notice each write that fails, but after one the disk is still full.
check_room <- function(folder, bytes = 2^20) {
  probe <- file.path(folder, paste0(".room", Sys.getpid()))
  on.exit(unlink(probe, expand = FALSE))
  try(suppressWarnings(writeBin(raw(bytes), probe)), silent = TRUE)
  if (!isTRUE(file.size(probe) == bytes)) fail_as_full(folder, "the disk is full")
}

make_folders <- function(folders) for (folder in unique(folders)) dir.create(folder, FALSE, recursive = TRUE)

copy_file <- function(from, to) {
  wanted <- checksum(from)
  if (!identical(checksum(to), wanted)) {
    write_atomically(to, function(scratch) {
      if (!file.copy(from, scratch, copy.mode = FALSE) || checksum(scratch) != wanted) stop("the copy is cut short")
    })
  }
}

copy_files <- function(from, files, to) for (file in files) copy_file(file.path(from, file), file.path(to, file))

# A link takes no time and no room, but network shares often have none. Never write into a linked file.
link_files <- function(from, files, to) {
  make_folders(dirname(file.path(to, files)))
  is_linked <- if (length(files) > 0) suppressWarnings(file.link(file.path(from, files), file.path(to, files)))
  copy_files(from, files[!as.logical(is_linked)], to)
}

move_files <- function(from, to) {
  is_stuck <- !suppressWarnings(file.rename(from, to)) & file.exists(from)
  if (any(is_stuck)) fail_as_open(to[is_stuck][1])
}

remove_files <- function(paths) {
  unlink(paths, expand = FALSE)
  if (any(file.exists(paths))) fail_as_open(paths[file.exists(paths)][1])
}

# Of these `folders` under `dir` and those above them, but for those that are `kept`.
remove_empty_folders <- function(dir, folders, kept) {
  folders <- setdiff(folders, c(".", kept))
  for (path in file.path(dir, folders)) {
    if (length(list.files(path, all.files = TRUE, no.. = TRUE)) == 0) unlink(path, recursive = TRUE, expand = FALSE)
  }
  if (length(folders) > 0) remove_empty_folders(dir, dirname(folders), kept)
}

# Also for a path that does not exist yet.
absolute_path <- function(path) {
  if (file.exists(path) || dirname(path) == path) {
    return(normalizePath(path, winslash = "/", mustWork = FALSE))
  }
  file.path(absolute_path(dirname(path)), basename(path))
}

# The first of path, path_2, path_3 and so on that does not exist.
unused_path <- function(path, from = 1) {
  numbered <- if (from == 1) path else paste0(path, "_", from)
  if (file.exists(numbered)) unused_path(path, from + 1) else numbered
}

# The files under `dir`, or under some of its folders, by their paths from `dir`.
paths_under <- function(dir, folders = NULL) {
  if (is.null(folders)) {
    return(list.files(dir, recursive = TRUE))
  }
  unlist(lapply(folders, function(folder) file.path(folder, paths_under(file.path(dir, folder)))))
}

# NA for a file that does not exist.
checksum <- function(paths) unname(tools::md5sum(paths))

checksums <- function(dir, files) stats::setNames(checksum(file.path(dir, files)), as.character(files))

load_rdata <- function(path) {
  stored <- new.env()
  tryCatch(suppressWarnings(load(path, stored)), error = function(error) {
    fail("is cut short, or is no RData file. Delete it and run GGIR part 1 again for this recording.")
  })
  stored
}

save_rdata <- function(stored, path, compress = TRUE) {
  write_atomically(path, function(scratch) save(list = ls(stored), envir = stored, file = scratch, compress = compress))
}

save_rds <- function(value, path) write_atomically(path, function(scratch) saveRDS(value, scratch))

read_rds <- function(path) if (file.exists(path)) readRDS(path)

write_text <- function(lines, path, sep = "\n") {
  write_atomically(path, function(scratch) writeLines(lines, scratch, sep, useBytes = TRUE))
}
