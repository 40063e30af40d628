# A data frame as the file that a person would have typed, so that Python reads both in one way.

as_typed_file <- function(table, name, folder, tz = NULL) {
  # A column of midnights holds dates, unless it ends the spans of corrections that begin at other times.
  has_times <- vapply(table, function(column) {
    inherits(column, "POSIXt") && any(format(column, "%H%M%S") != "000000", na.rm = TRUE)
  }, TRUE)
  if (name == "corrections") has_times <- has_times | (any(has_times) & tolower(names(table)) == "end")
  cells <- Map(as_typed, table, paste0("The column ", names(table), " of the ", name), list(tz), has_times)
  if (name == "manifest") { # its paths start at the working folder
    is_file <- grepl("^(files?|path|file.?name)$", names(cells), ignore.case = TRUE)
    cells[is_file] <- lapply(cells[is_file], function(paths) {
      paths <- path.expand(paths)
      ifelse(grepl("^([/\\\\]|[A-Za-z]:|$)", paths), paths, file.path(getwd(), paths))
    })
  }
  quoted <- function(text) paste0("\"", gsub("\"", "\"\"", enc2utf8(text)), "\"", recycle0 = TRUE)
  lines <- c(paste(quoted(names(cells)), collapse = ","), do.call(paste, c(unname(lapply(cells, quoted)), sep = ",")))
  path <- file.path(folder, paste0(name, ".csv"))
  dir.create(folder, showWarnings = FALSE)
  writeLines(lines, path, useBytes = TRUE)
  path
}

as_typed <- function(column, called, tz, has_times) {
  text <- if (inherits(column, "POSIXt")) {
    times_as_typed(as.POSIXct(column), called, tz, has_times)
  } else if (inherits(column, "difftime")) { # as readr gives a time of day
    format(.POSIXct(round(as.numeric(column, units = "secs")), "UTC"), "%H:%M:%S")
  } else if (is.numeric(column)) {
    sprintf("%.15g", as.numeric(column))
  } else {
    as.character(column)
  }
  replace(text, is.na(column), "")
}

# Times keep the zone that they name. Those that name none are on the recording's clock.
times_as_typed <- function(times, called, tz, has_times) {
  zone <- or_else(attr(times, "tzone")[1], "")
  known <- times[!is.na(times)]
  if (all(format(known, "%Y") < "1905")) { # as readxl gives a time of day
    return(format(times, "%H:%M:%S"))
  }
  if (!has_times) {
    return(format(times, "%Y-%m-%d"))
  }
  if (zone %in% c("UTC", "GMT") && !is.null(tz) && any(format(known, "%z", tz = tz) != "+0000")) {
    fail(called, " is in UTC, but readr and readxl label local times as UTC too. If the times are local, give them ",
         "as text, with format(). If they really are in UTC, set their \"tzone\" attribute to \"", tz, "\".")
  }
  format(times, if (nzchar(zone)) "%Y-%m-%d %H:%M:%S%z" else "%Y-%m-%d %H:%M:%S")
}
