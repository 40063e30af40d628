# Files are written under another name and then renamed, so that a kill leaves the old one or the new one.

write_atomically <- function(path, write) {
  dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
  scratch <- tempfile(".part", dirname(path))
  on.exit(unlink(scratch))
  write(scratch)
  if (file.exists(path) && checksum(path) == checksum(scratch)) {
    return(invisible())
  }
  if (!suppressWarnings(file.rename(scratch, path))) fail_as_open(path)
}

fail_as_open <- function(path) {
  fail(path, ": cannot be replaced. Close it if it is open in Excel or another program, and run again.")
}

copy_file <- function(from, to) {
  if (file.exists(to) && identical(checksum(to), checksum(from))) {
    return(invisible())
  }
  write_atomically(to, function(scratch) {
    if (!file.copy(from, scratch)) fail(to, ": cannot be written. Free some space.")
  })
}

remove_file <- function(path) {
  unlink(path, expand = FALSE)
  if (file.exists(path)) fail_as_open(path)
}

# Also for a path that does not exist yet.
absolute_path <- function(path) {
  if (file.exists(path) || dirname(path) == path) {
    return(normalizePath(path, winslash = "/", mustWork = FALSE))
  }
  file.path(absolute_path(dirname(path)), basename(path))
}

checksum <- function(paths) unname(tools::md5sum(paths))

load_rdata <- function(path) {
  stored <- new.env()
  tryCatch(suppressWarnings(load(path, stored)), error = function(error) {
    fail("is cut short, or is no RData file. Delete it and run GGIR part 1 again for this recording.")
  })
  stored
}

save_rdata <- function(stored, path) {
  write_atomically(path, function(scratch) {
    save(list = ls(stored), envir = stored, file = scratch, compression_level = 1)
  })
}

files_in <- function(folder) {
  files <- list.files(folder, recursive = TRUE)
  stats::setNames(file.path(folder, files), files)
}

save_rds <- function(value, path) write_atomically(path, function(scratch) saveRDS(value, scratch))

read_rds <- function(path) if (file.exists(path)) readRDS(path)

csv_cells <- function(values, style) {
  text <- enc2utf8(as.character(values))
  if (is.numeric(values)) {
    text <- sub(".", style$dec, text, fixed = TRUE)
  } else {
    # Text that a spreadsheet would run as a formula gets an apostrophe.
    risky <- grepl("^[-=+@\t\r]", text) & !grepl("^-([0-9.,]+(e[-+][0-9]+)?|Inf)$", text)
    text[risky] <- paste0("'", text[risky])
  }
  quoted <- grepl(style$sep, text, fixed = TRUE) | grepl("[\"\n]", text)
  text[quoted] <- paste0("\"", gsub("\"", "\"\"", text[quoted]), "\"")
  ifelse(is.na(values), "", text)
}

write_table <- function(table, path, style) {
  header <- paste(csv_cells(names(table), style), collapse = style$sep)
  rows <- do.call(paste, c(unname(lapply(table, csv_cells, style)), sep = style$sep))
  write_atomically(path, function(scratch) writeLines(c(header, rows), scratch, useBytes = TRUE))
}
