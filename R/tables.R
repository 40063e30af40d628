# Tables as csv files. `style` has the separator and the decimal mark.

# A spreadsheet would run such text as a formula.
is_formula <- function(text) grepl("^[-=+@\t\r]", text) & !grepl("^-([0-9.,]+(e[-+][0-9]+)?|Inf)$", text)

# A formula gets an apostrophe.
as_cells <- function(text) {
  text <- enc2utf8(text)
  text[is_formula(text)] <- paste0("'", text[is_formula(text)])
  replace(text, text %in% "", NA) # which is written as nothing, without quotes
}

write_table <- function(table, path, style) {
  is_text <- vapply(table, is.character, TRUE)
  table[is_text] <- lapply(table[is_text], as_cells)
  write_atomically(path, function(scratch) data.table::fwrite(table, scratch, sep = style$sep, dec = style$dec))
}

read_report <- function(path, style, ...) {
  if (!file.exists(path)) {
    return(data.frame())
  }
  table <- utils::read.csv(path, sep = style$sep, dec = style$dec, check.names = FALSE, encoding = "UTF-8", ...)
  is_text <- vapply(table, is.character, TRUE)
  table[is_text] <- lapply(table[is_text], function(cells) sub("^'(?=[-=+@])", "", cells, perl = TRUE))
  table
}

# GGIR writes an id or a file's name as it is. If one of the `names` is a formula, its tables are written again.
guard_ggir_tables <- function(ggir_folder, names, style) {
  if (any(is_formula(names))) {
    reports <- grep("^results/.*[.]csv$|^meta/ms5[.]outraw/.*[.]csv$", ggir_results(ggir_folder), value = TRUE)
    for (path in file.path(ggir_folder, reports)) {
      write_table(read_report(path, style, colClasses = "character", na.strings = ""), path, style)
    }
  }
}
